// Where rp2040js departs from the RP2040 datasheet in a way that MicroPython or calbox meets.
// The state machines have their own corrections, in pio.mjs.

const RAM_BASE = 0x20000000;

const TIMER_ALARM0 = 0x10;
const TIMER_ALARM3 = 0x1c;

const ADC_CS = 0x00;
const ADC_START_ONCE = 1 << 2;
const ADC_AINSEL_SHIFT = 12;

const DMA_CHAN_ABORT = 0x444;
const DMA_FIRST_TIMER = 59;
const DREQ_PWM_WRAP0 = 24;

const SIO_FIFO_ST = 0x50;
const SIO_FIFO_RD = 0x58;
const FIFO_VALID_AND_READY = 0b11;

// Call `then(...arguments)` after each call of a method.
export function after(object, method, then) {
  const original = object[method].bind(object);
  object[method] = (...args) => {
    const result = original(...args);
    then(...args);
    return result;
  };
}

export function correct(mcu) {
  timerAlarmsOnTime(mcu);
  adcSequencing(mcu.adc);
  dmaPacing(mcu);
  secondCoreAnswersReset(mcu.sio);
  quickRamWrites(mcu);
}

// An alarm fired up to a microsecond early. The SDK then spun where it should have slept.
function timerAlarmsOnTime(mcu) {
  const timer = mcu.peripherals[0x40054];
  after(timer, "writeUint32", (offset, target) => {
    if (offset < TIMER_ALARM0 || offset > TIMER_ALARM3) return;
    const nowUs = Math.floor(mcu.clock.nanos / 1000);
    const dueNs = (nowUs + ((target - nowUs) >>> 0)) * 1000 + 1;
    const { clockAlarm } = timer.alarms[(offset - TIMER_ALARM0) / 4];
    clockAlarm.schedule(Math.max(0, dueNs - mcu.clock.nanos));
  });
}

// START_ONCE clears itself, and round robin steps to the next channel.
function adcSequencing(adc) {
  after(adc, "writeUint32", (offset) => {
    if (offset === ADC_CS) adc.cs &= ~ADC_START_ONCE;
  });
  Object.defineProperty(adc, "activeChannel", {
    get: () => (adc.cs >> ADC_AINSEL_SHIFT) & 7,
    set: (channel) => {
      adc.cs = (adc.cs & ~(7 << ADC_AINSEL_SHIFT)) | (channel << ADC_AINSEL_SHIFT);
    },
  });
}

// A PWM wrap asks for one transfer, a pacing timer runs at clk_sys × X / Y, and an abort ends.
function dmaPacing(mcu) {
  const { dma, pwm } = mcu;
  after(pwm, "channelInterrupt", (slice) => dma.clearDREQ(DREQ_PWM_WRAP0 + slice));
  dma.getTimer = (request) => {
    const fraction = [dma.timer0, dma.timer1, dma.timer2, dma.timer3][request - DMA_FIRST_TIMER];
    const x = fraction >>> 16;
    return x ? (((fraction & 0xffff) / x) * 1e6) / mcu.clkSys : 0;
  };
  const read = dma.readUint32.bind(dma);
  dma.readUint32 = (offset) => (offset === DMA_CHAN_ABORT ? 0 : read(offset));
}

// There is no second core, but MicroPython 1.24 resets it and waits for the zero that it sends.
function secondCoreAnswersReset(sio) {
  const read = sio.readUint32.bind(sio);
  sio.readUint32 = (offset) =>
    offset === SIO_FIFO_ST ? FIFO_VALID_AND_READY : offset === SIO_FIFO_RD ? 0 : read(offset);
}

// Only for speed: rp2040js looks for a peripheral before each write to RAM.
function quickRamWrites(mcu) {
  const write = mcu.writeUint32.bind(mcu);
  const { sramView } = mcu;
  const lastWord = sramView.byteLength - 4;
  mcu.writeUint32 = (address, value) => {
    const offset = address - RAM_BASE;
    if (offset >= 0 && offset <= lastWord) sramView.setUint32(offset, value, true);
    else write(address, value);
  };
}
