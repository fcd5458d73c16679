// Runs WebAssembly MicroPython for the bench, which is the process at the other end of stdin and
// stdout. All reads block, so the firmware sees the bench as it would see hardware.
//
// A message is its length (32 bits, little-endian) and then JSON text. One to the bench is followed
// by the raw bytes of its arguments, whose lengths the text gives.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const HEAP_BYTES = 2 << 20;
const PYTHON_STACK_WORDS = 16 << 10;

let unread = Buffer.alloc(0);
const chunk = Buffer.alloc(1 << 16);

function receive() {
  while (unread.length < 4 || unread.length < 4 + unread.readUInt32LE(0)) {
    const count = fs.readSync(0, chunk);
    if (count === 0) process.exit(0);
    unread = Buffer.concat([unread, chunk.subarray(0, count)]);
  }
  const end = 4 + unread.readUInt32LE(0);
  const text = unread.toString("utf8", 4, end);
  unread = unread.subarray(end);
  return text;
}

function send(text, blob) {
  const body = Buffer.from(text);
  const head = Buffer.alloc(4);
  head.writeUInt32LE(body.length, 0);
  const frame = Buffer.concat([head, body, blob]);
  for (let sent = 0; sent < frame.length; ) sent += fs.writeSync(1, frame, sent);
}

const folder = process.argv[2];
const { loadMicroPython } = await import(pathToFileURL(path.join(folder, "micropython.mjs")));
const micropython = await loadMicroPython({
  url: path.join(folder, "micropython-ulab.wasm"),
  heapsize: HEAP_BYTES,
  pystack: PYTHON_STACK_WORDS,
  stdout: console.error,
});

for (const [place, source] of Object.entries(JSON.parse(receive()))) {
  micropython.FS.mkdirTree(path.posix.dirname(place));
  micropython.FS.writeFile(place, fs.readFileSync(source));
}
micropython.registerJsModule("pipe", {
  exchange(text, address, length) {
    send(text, micropython._module.HEAPU8.subarray(address, address + length));
    return receive();
  },
});

// This build freezes in libraries that a Pico does not have.
micropython.runPython("import sys; sys.path[:] = ['/lib']");

// This port collects garbage only when Python returns to JavaScript, so the loop is here.
const bridge = micropython.pyimport("bridge");
for (;;) bridge.serve();
