// An RP2040 in rp2040js, as the servant of board.py, which owns the time and the chips.
//
// usage: node main.mjs RP2040JS_INDEX BOOT_ROM FLASH_IMAGE
//
// Each order on stdin is a line of JSON and gets one report on stdout. See pipe.mjs.

import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

import { Chip } from "./chip.mjs";
import { NorFlash } from "./flash.mjs";
import { Pins } from "./pins.mjs";
import { Pipe } from "./pipe.mjs";

const [libraryPath, bootRomPath, flashPath] = process.argv.slice(2);
const library = await import(pathToFileURL(libraryPath));

// These outlast a reset.
const pipe = new Pipe();
const board = {
  library,
  pipe,
  bootRom: new Uint32Array(new Uint8Array(readFileSync(bootRomPath)).buffer),
  flash: new NorFlash(readFileSync(flashPath)),
  outsideLevels: Pins.undriven(),
  writeOnlySelects: [],
};
let chip = new Chip(board, 0);

function reset() {
  pipe.post(chip.nowNs, "reset");
  chip = new Chip(board, chip.nowNs);
}

const orders = {
  run({ untilNs, levels, edges, usb }) {
    chip.pins.setLevels(levels);
    chip.pins.queueEdges(edges);
    chip.usb.fromHost(usb);
    chip.runUntil(untilNs);
    if (chip.ended) reset();
    return { usbRoom: chip.usb.room, flashWrites: board.flash.writes };
  },
  reset,
  writeOnly: ({ chipSelects }) => void (board.writeOnlySelects = chipSelects),
  cutPower: ({ write }) => void (board.flash.cutAtWrite = write),
  saveFlash: ({ path }) => writeFileSync(path, board.flash.bytes),
};

for (let order = pipe.read(); order; order = pipe.read()) {
  const result = orders[order.name](order);
  pipe.report(chip.nowNs, result ?? null);
}
