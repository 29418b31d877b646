// Mends the emulator's RP2040 where it is kinder than the chip, or wrong.

const ADCS = 0x4140, SBCS = 0x4180, ROM_BYTES = 0x4000;

export function mendRp2040(chip) {
  // The chip faults on an unaligned access, and its ROM ignores writes.
  for (const [name, bytes] of [['readUint32', 4], ['readUint16', 2], ['writeUint32', 4], ['writeUint16', 2]]) {
    const access = chip[name].bind(chip), isWrite = name.startsWith('write');
    chip[name] = (address, value) => {
      if (address & (bytes - 1)) throw new Error(`unaligned access to ${(address >>> 0).toString(16)}`);
      return isWrite && address >>> 0 < ROM_BYTES ? undefined : access(address, value);
    };
  }
  // The emulator adds the carry to an operand first, and so misses an overflow from 0x7FFFFFFF.
  for (const core of chip.core) {
    for (const [name, opcode, sign] of [['addUpdateFlags', ADCS, 1], ['substractUpdateFlags', SBCS, -1]]) {
      const operate = core[name].bind(core);
      core[name] = (a, b) => {
        const result = operate(a, b);
        if (b !== 0x80000000) return result;
        const instruction = chip.readUint16(core.PC - 2), operand = core.registers[(sign > 0 ? instruction : instruction >> 3) & 7];
        if ((instruction & 0xffc0) === opcode && operand === 0x7fffffff) core.V = sign > 0 ? (a | 0) >= 0 : (a | 0) < 0;
        return result;
      };
    }
  }
}
