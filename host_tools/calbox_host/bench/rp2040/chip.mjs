// One life of the RP2040, from power-on to the next reset.

import { attachAdc, attachI2c, attachPwm, attachSpi } from "./buses.mjs";
import { correct } from "./corrections.mjs";
import { attachFlash } from "./flash.mjs";
import { Pins } from "./pins.mjs";
import { PioClock } from "./pio.mjs";
import { UsbHost } from "./usb.mjs";

const FLASH_BASE = 0x10000000;
const ignore = () => {};

export class Chip {
  // Set by the watchdog, which `machine.reset()` uses, or by a power cut.
  ended = false;
  // How far Python has let time run.
  sliceEndNs = 0;
  // Counts changes of a pin or of a PWM's frequency, which make samples fetched ahead stale.
  stimuli = 0;
  // Posts the bytes held back for a chip that never answers. attachSpi fills this in.
  flushSpi = ignore;

  #startNs;
  #stopAt = 0;
  #stalledUntil = 0;

  constructor(board, startNs) {
    this.board = board;
    this.pipe = board.pipe;
    this.#startNs = startNs;

    const mcu = (this.mcu = new board.library.RP2040());
    mcu.logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
    mcu.onBreak = () => {
      throw new Error(`the image stopped at a breakpoint, near 0x${mcu.core.PC.toString(16)}`);
    };
    mcu.peripherals[0x40058].onWatchdogTrigger = () => this.end();
    mcu.loadBootrom(board.bootRom);
    correct(mcu);

    this.pio = new PioClock(this);
    this.pins = new Pins(this);
    this.usb = new UsbHost(this);
    attachFlash(this);
    attachSpi(this);
    attachI2c(this);
    attachAdc(this);
    attachPwm(this);

    // Start in the image's second-stage loader, where the boot ROM would hand over.
    mcu.core.PC = FLASH_BASE;
  }

  // The bench's time, which does not restart with the chip's.
  get nowNs() {
    return this.benchNs(this.mcu.clock.nanos);
  }

  benchNs(chipNs) {
    return this.#startNs + chipNs;
  }

  runUntil(untilNs) {
    const { clock, core } = this.mcu;
    const end = untilNs - this.#startNs;
    this.sliceEndNs = untilNs;
    while (clock.nanos < end && !this.ended) {
      if (clock.nanos < this.#stalledUntil) {
        clock.tick(Math.min(end, this.#stalledUntil) - clock.nanos);
      } else if (core.waiting) {
        clock.tick(Math.min(end, clock.nextAlarm?.nanos ?? end) - clock.nanos);
      } else {
        this.#stopAt = end;
        this.#execute();
      }
    }
    this.flushSpi();
  }

  // Let time pass without the processor, in place of a loop that only polls.
  stallUntil(chipNs) {
    this.#stalledUntil = chipNs;
    this.#stopAt = 0;
  }

  end() {
    this.ended = true;
    this.#stopAt = 0;
  }

  #execute() {
    const { clock, core } = this.mcu;
    const cycleNs = 1e9 / this.mcu.clkSys;
    while (clock.nanos < this.#stopAt && !core.waiting) {
      clock.tick(core.executeInstruction() * cycleNs);
    }
  }
}
