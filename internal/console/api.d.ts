// The parts of /api/v1 that the console reads. ../api/openapi.yaml is the contract, and console_test.go checks
// the fields here against it.

declare namespace API {
  type Values = (number | null)[];
  interface Page<T> { items: T[]; next?: string }
  interface Chart<S> { times: string[]; step_seconds: number; series: S[] }

  interface Routes {
    'state': State;
    'firing': Firing;
    'events': Page<Event>;
    'audit': Page<Event>;
    'access-log': Page<Access>;
    'records': Page<Record>;
    'incidents': Page<Incident>;
    [incident: `incidents/${string}`]: IncidentReport;
    'activity': Chart<ActivitySeries>;
    'reception': Chart<ReceptionSeries>;
    'flow': Chart<FlowSeries>;
    'busiest': Usage[];
    'lanes': Lane[];
    'pipeline': Pipeline;
    'extent': Extent;
    'search': { items: Match[]; truncated?: boolean };
  }

  interface Session { user: string; signed_in: boolean; permissions: string[]; zone: string; version: string; time: string }
  interface Position { lat: number; lon: number; accuracy_m?: number }
  interface Key { network?: string; id: string; name?: string }
  interface Match extends Key { type: 'cell' | 'unit' | 'group' | 'source' }
  interface Extent { first?: string; last?: string }

  interface State {
    at: string; simulated: boolean; provisional?: boolean; over_limit?: number;
    emergencies: Emergency[]; cells: Cell[]; unwatched_neighbours: Neighbour[]; units: Unit[]; sources: Source[];
  }
  interface Reception { level?: number; dbm?: number; frame_error_rate?: number }
  interface Congestion { queued: number; failed: number }
  interface Cell extends Reception {
    network: string; cell: string; name?: string; position?: Position;
    watched: boolean; since: string; mode: string; mode_since: string; sources: string[]; congestion: Congestion;
    mochs: Channel[]; echs: Channel[]; coverages: Coverage[]; talkgroups: Talkgroup[]; neighbours: string[]; active: Activation[];
  }
  interface Channel {
    id: number; type: string; cell?: string; group?: string; group_name?: string; priority?: number; members?: string[];
    since: string; unconfirmed?: boolean;
  }
  interface Coverage { id: number; umbrella?: boolean }
  interface Talkgroup { group: string; group_name?: string; coverage?: number }
  interface Activation {
    call: string; call_type: string; channel?: number; group?: string; group_name?: string; origin?: string; encryption?: string;
    since: string; talker?: string; talker_name?: string; unconfirmed?: boolean;
  }
  interface Neighbour { network: string; cell: string; name?: string; of: string[] }
  interface Unit {
    network: string; unit: string; name?: string; cell?: string; cell_name?: string; last_heard: string;
    status?: number; status_name?: string; status_at?: string; position?: Position; position_at?: string;
  }
  interface Alarm { state: string; reason: string; since: string }
  interface Source extends Reception {
    source: string; protocol: string; collector?: string; network?: string; cell?: string; cell_name?: string;
    link: string; link_since: string; link_reason?: string; registration: string; registration_reason?: string; last_heard: string;
    alarm?: Alarm; backlog: number; journal_used: number; clock_suspect?: boolean; imported?: boolean; simulated?: boolean;
  }
  interface SourceHealth extends Source { delay_seconds?: number; gaps: number; lost: number; set_aside: number }
  interface Pipeline { at: string; sources: SourceHealth[]; set_aside: number; derived_through?: string }

  interface Emergency {
    id: string; network: string; unit: string; unit_name?: string; cell: string; cell_name?: string; group?: string; group_name?: string;
    opened: string; last_signal?: string; signals: string[]; signal_count?: number; heard_by: string[];
    channel_type?: string; channel?: number; channel_cell?: string; position?: Position; position_at?: string;
    ended?: string; reason?: string; imported?: boolean; simulated?: boolean;
  }
  interface Incident extends Emergency { open: boolean; seconds_to_channel?: number; seconds_to_activation?: number }
  interface IncidentReport {
    incident: Incident; timeline: Event[]; truncated?: boolean; provisional?: boolean; calls: Record[]; blind: Record[]; alerts: AlertRecord[];
  }

  interface Names { cell_name?: string; unit_name?: string; peer_name?: string; group_name?: string }
  interface Event extends Names {
    id: string; source: string; seq: number; time: string; protocol: string; kind: string; summary: string; raw: string;
    network?: string; cell?: string; pdu?: string; state?: string; unit?: string; peer?: string; group?: string;
    details?: { [name: string]: string }; imported?: boolean; simulated?: boolean; clock_suspect?: boolean; redacted?: boolean;
  }
  interface Span { cell: string; start: string; end?: string }
  interface Record extends Names {
    id: string; kind: string; start: string; end?: string; reason?: string; cause?: string; network?: string; cell?: string;
    source?: string; type?: string; channel?: number; group?: string; origin?: string; unit?: string; peer?: string;
    spans?: Span[]; lost?: number;
  }

  interface Alert {
    alert_id: string; name: string; status: string; starts_at: string; late?: boolean;
    labels: { [name: string]: string }; annotations: { [name: string]: string };
  }
  interface AlertRecord extends Alert { id: string; time: string; kind: string; receiver?: string; outcome?: string; attempts?: number; error?: string }
  interface Firing { at: string; alerts: Alert[] }
  interface Access { time: string; user: string; address: string; action: string; parameters?: { [name: string]: string } }

  interface ActivitySeries extends Key { calls: Values; airtime_seconds: Values; queued: Values; failed: Values }
  interface ReceptionSeries extends Key { level: Values; frame_error_rate: Values }
  interface FlowSeries extends Key { events: Values }
  interface Usage extends Key { calls: number; airtime_seconds: number; queued: number; failed: number }
  interface Period { start: string; end: string; state: string }
  interface Lane extends Key { periods: Period[] }
}
