// The kinds of event, in the groups by which the feed is filtered.

const DANGER = ['emergency'];
const CALLS = ['activation', 'call', 'talker', 'broadcast'];
const DATA = ['status', 'message', 'delivery_report', 'position', 'unit_registration'];
const LISTS = ['moch_list', 'ech_list', 'coverage_list', 'talkgroup_list', 'group_list', 'neighbour_list', 'group_composition'];
const EQUIPMENT = ['link', 'registration', 'reset', 'identity', 'alarm', 'clock', 'gap', 'undecodable'];

/** What repeats all day, and tells an operator nothing new. */
export const NOISE = ['heartbeat', 'field_level', 'reception', 'command', 'list_segment', 'other'];

/** No kinds means every kind. @type {Record<string, string[]>} */
export const SELECTIONS = {
  'All but noise': [...DANGER, ...CALLS, ...DATA, ...LISTS, ...EQUIPMENT],
  Emergencies: DANGER,
  Calls: [...DANGER, ...CALLS],
  'Status, messages': [...DANGER, ...DATA],
  'Channel lists': [...DANGER, ...LISTS],
  Equipment: [...DANGER, ...EQUIPMENT],
  Everything: [],
};
