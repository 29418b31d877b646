// Usage: node rig/serve.mjs CHIP PORT
// Boots the firmware image in the emulator, for the doppio command to control.
import { CHIPS, Device } from './device.mjs';
import { UsbipServer } from './usbip.mjs';

const [chip, port] = process.argv.slice(2);
try {
  if (!CHIPS.includes(chip)) throw new Error(`CHIP is '${chip}'; it must be ${CHIPS.join(' or ')}`);
  const address = await new UsbipServer(new Device(chip)).listen(Number(port));
  console.log(`An emulated ${chip} is running; Ctrl-C stops it.\n  export DOPPIO_DEVICE=${address}`);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
