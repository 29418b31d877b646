// Two channels of a pair are linked while their filters are the same, unless the user has parted them.
import { signal } from '@preact/signals';
import {
  bandName,
  bandsOf,
  filtersOf,
  haveSameFilters,
  onChannels,
  partnerOf,
  range,
  titleOf,
} from '../model/channels';
import type { Change } from '../model/settings';
import { change, settings } from './editor';
import { tell } from './notices';
import { board } from './session';

const parted = signal<string[]>([]);

/** The channel, and its partner if the two are linked. */
export function linkedWith(channel: string): string[] {
  const partner = partnerOf(settings.value, channel);
  return partner && !parted.value.includes(channel) && haveSameFilters(settings.value, channel, partner)
    ? [channel, partner]
    : [channel];
}

/** Linking gives the partner this channel's filters. */
export async function setLinked(channel: string, isLinked: boolean): Promise<void> {
  const partner = partnerOf(settings.value, channel)!,
    others = parted.value.filter((each) => each !== channel && each !== partner);
  if (isLinked && !(await change(onChannels([partner], filtersOf(settings.value, channel))))) return;
  parted.value = isLinked ? others : [...others, channel, partner];
}

/** Changes to one band of the channel and of any linked one. A new type starts both from the same values. */
export function onBand(channel: string, band: number, values: Record<string, number | string>): Change[] {
  const own = Object.entries(values).map(([part, value]): Change => [`${bandName('', band)}.${part}`, value]);
  return onChannels(
    linkedWith(channel),
    'type' in values ? [...filtersOf(settings.value, channel, band), ...own] : own,
  );
}

export const removeBand = (channel: string, band: number): Promise<boolean> =>
  change(onChannels(linkedWith(channel), filtersOf(settings.value.desk.factory, 'input.left', band)));

/** Gives the band's number, or null. */
export async function addBand(channel: string, values: Record<string, number | string>): Promise<number | null> {
  const used = bandsOf(settings.value, channel),
    band = range(board().info.bands).find((each) => !used.includes(each));
  if (band === undefined) return (tell(`${titleOf(settings.value, channel)} has no filter left.`, 'error'), null);
  return (await change(onBand(channel, band, { bypass: 0, ...values }))) ? band : null;
}
