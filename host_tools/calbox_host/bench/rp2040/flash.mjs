// The Pico's W25Q16JV behind the RP2040's flash interface. rp2040js reads flash but cannot write
// it; with this, the boot ROM's own routines erase and program it, command by command.

import { after } from "./corrections.mjs";

const PAGE_PROGRAM = 0x02;
const READ_STATUS = 0x05;
const SECTOR_ERASE = 0x20;
const READ_UNIQUE_ID = 0x4b;
const READ_JEDEC_ID = 0x9f;
const BLOCK_ERASE = 0xd8;

// Typical times from the datasheet. Its maxima are 7 to 13 times as long.
const PROGRAM_NS = 0.4e6;
const ERASES = {
  [SECTOR_ERASE]: { size: 0x1000, ns: 45e6 },
  [BLOCK_ERASE]: { size: 0x10000, ns: 150e6 },
};
const JEDEC_ID = [0xef, 0x40, 0x15];
const UNIQUE_ID = [0xe6, 0x60, 0, 0, 0, 0, 0x20, 0x40];
const STATUS_BUSY = 1;
const STATUS_QUAD_ENABLED = 2;

const SSI_SSIENR = 0x08;
const SSI_TXFLR = 0x20;
const SSI_RXFLR = 0x24;
const SSI_SR = 0x28;
const SSI_DR0 = 0x60;
const SR_TX_IDLE = 0b0110;
const SR_RX_NOT_EMPTY = 0b1000;
const QSPI_SS_CTRL = 0x0c;
const OUTOVER_LOW = 2;

export class NorFlash {
  // Erases and programs so far, and the one that a power cut will tear in half.
  writes = 0;
  cutAtWrite = null;

  constructor(image) {
    this.bytes = new Uint8Array(image);
  }

  // The byte that the flash sends while it receives the last of `command`.
  reply(command, busy) {
    const position = command.length - 1;
    if (command[0] === READ_STATUS) return busy ? STATUS_BUSY : 0;
    if (command[0] === READ_JEDEC_ID) return JEDEC_ID[position - 1] ?? 0;
    if (command[0] === READ_UNIQUE_ID) return UNIQUE_ID[position - 5] ?? 0;
    return 0;
  }

  // Carry out a whole command. Returns how long the flash is busy, and whether power failed.
  finish([opcode, high, middle, low, ...data]) {
    const erase = ERASES[opcode];
    if (!erase && opcode !== PAGE_PROGRAM) return null;
    const address = ((high << 16) | (middle << 8) | low) % this.bytes.length;
    const torn = ++this.writes === this.cutAtWrite;
    const share = torn ? 0.5 : 1;
    if (erase) {
      const start = address - (address % erase.size);
      this.bytes.fill(0xff, start, start + erase.size * share);
    } else {
      for (let i = 0; i < data.length * share; i++) {
        this.bytes[(address & ~0xff) | ((address + i) & 0xff)] &= data[i];
      }
    }
    return { busyNs: erase?.ns ?? PROGRAM_NS, torn };
  }
}

export function attachFlash(chip) {
  const { mcu } = chip;
  const { flash } = chip.board;
  mcu.flash = flash.bytes;
  mcu.flashView = new DataView(flash.bytes.buffer);

  let command = null;
  let received = [];
  let busyUntil = 0;

  // Software holds chip select low by overriding the pin.
  const selectPad = mcu.peripherals[0x40018];
  let selectControl = 0;
  selectPad.readUint32 = (offset) => (offset === QSPI_SS_CTRL ? selectControl : 0);
  selectPad.writeUint32 = (offset, value) => {
    if (offset !== QSPI_SS_CTRL) return;
    selectControl = value;
    if (((value >> 8) & 3) === OUTOVER_LOW) {
      command ??= [];
    } else if (command) {
      const write = flash.finish(command);
      command = null;
      if (write) busyUntil = mcu.clock.nanos + write.busyNs;
      if (write?.torn) chip.end();
    }
  };

  const ssi = mcu.peripherals[0x18000];
  const read = ssi.readUint32.bind(ssi);
  ssi.readUint32 = (offset) => {
    if (offset === SSI_DR0) return received.shift() ?? 0;
    if (offset === SSI_RXFLR) return received.length;
    if (offset === SSI_TXFLR) return 0;
    if (offset === SSI_SR) return SR_TX_IDLE | (received.length ? SR_RX_NOT_EMPTY : 0);
    return read(offset);
  };
  after(ssi, "writeUint32", (offset, value) => {
    if (offset === SSI_SSIENR) received = [];
    if (offset !== SSI_DR0) return;
    if (!command) {
      // Only the second-stage loader leaves chip select to the hardware, to ask about quad mode.
      received.push(STATUS_QUAD_ENABLED);
      return;
    }
    const busy = mcu.clock.nanos < busyUntil;
    command.push(value & 0xff);
    received.push(flash.reply(command, busy));
    if (busy) chip.stallUntil(busyUntil);
  });
}
