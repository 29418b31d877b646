// Test signals, and what an exact filter would do with them.

export const FULL_SCALE = 2 ** 23;

/** The same 24-bit sine on both channels. */
export const tone = (hz, level, rate) => (n) => Array(2).fill(Math.round(level * 0x7fffff * Math.sin((2 * Math.PI * hz * n) / rate)));

/** A seeded generator of numbers in 0..1. */
export function random(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** The gain in dB at `hz` of Audio EQ Cookbook filters in series. */
export function exactGainDb(bands, hz, rate) {
  const at = (2 * Math.PI * hz) / rate;
  const size = ([p, q, r]) => Math.hypot(p + q * Math.cos(at) + r * Math.cos(2 * at), q * Math.sin(at) + r * Math.sin(2 * at));
  return bands.reduce((sum, { type, frequency, q = 0.707, gain = 0 }) => {
    const w = (2 * Math.PI * frequency) / rate, c = Math.cos(w), alpha = Math.sin(w) / (2 * q);
    const A = 10 ** (gain / 40), k = 2 * Math.sqrt(A) * alpha, plain = [1 + alpha, -2 * c, 1 - alpha];
    const shelf = (s, t) => [A + 1 + t * (A - 1) * c + k, 2 * s * (A - 1 + t * (A + 1) * c), A + 1 + t * (A - 1) * c - k];
    const [b, a] = {
      peak: [[1 + alpha * A, -2 * c, 1 - alpha * A], [1 + alpha / A, -2 * c, 1 - alpha / A]],
      low_shelf: [shelf(1, -1).map((x) => x * A), shelf(-1, 1)],
      high_shelf: [shelf(-1, 1).map((x) => x * A), shelf(1, -1)],
      low_pass: [[(1 - c) / 2, 1 - c, (1 - c) / 2], plain],
      high_pass: [[(1 + c) / 2, -1 - c, (1 + c) / 2], plain],
    }[type];
    return sum + 20 * Math.log10(size(b) / size(a));
  }, 0);
}

/** Fits a sine to whole periods of 24-bit words. The residual is noise, distortion and offset, against a full-scale sine. */
export function fitSine(words, hz, rate) {
  const samples = words.map((word) => word / FULL_SCALE), step = (2 * Math.PI * hz) / rate, count = samples.length;
  const project = (wave) => (2 / count) * samples.reduce((sum, x, n) => sum + x * wave(step * n), 0);
  const sin = project(Math.sin), cos = project(Math.cos);
  const power = samples.reduce((sum, x, n) => sum + (x - sin * Math.sin(step * n) - cos * Math.cos(step * n)) ** 2, 0) / count;
  return { amplitude: Math.hypot(sin, cos), residualDbfs: 10 * Math.log10(2 * power) };
}
