import type { Bytes, Fault } from '../wasm/instance';

export interface Setup {
  type: number;
  code: number;
  value: number;
  index: number;
}
/** transfer_result of transport.h, with a minus sign. */
export enum Trouble {
  Stalled = -1,
  TimedOut = -2,
  Gone = -3,
}
type Soon<T> = T | Promise<T>;

/** A USB device, as wasm/transport.c needs it. */
export interface UsbPort {
  /** Whether its results are promises. */
  readonly waits: boolean;
  /** The vendor and the product in one word, or 0 while it is not there. */
  find(): number;
  open(): Soon<Fault>;
  claim(number: number): Soon<Fault>;
  release(number: number): Soon<void>;
  /** Sends or fills `data`, and gives the bytes that were moved, or a Trouble. */
  transfer(endpoint: number, setup: Setup, data: Bytes): Soon<number>;
  close(): Soon<void>;
  sleep(ms: number): Soon<void>;
}
