"""A real MicroPython image on an emulated RP2040, wired to the bench's chips.

rp2040js emulates the processor and its peripherals, under Node. The `.mjs` files here give it
writable flash, state machines that keep time, and a pipe to the bench.
"""
