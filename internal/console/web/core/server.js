// The line to the server: who we are, the event stream, and whether either still works.
//
// The stream has a ping every second, so silence shows a hung server or a pulled cable, which close nothing. A
// browser does not say why a stream failed; the session route, which needs neither database nor broker, does.

import {ApiError, apiURL, get} from './api.js';
import {SECOND, now, setClock, setZone} from './clock.js';
import {abandon, hurry} from './reads.js';
import {redraw} from './redraw.js';

const SILENCE = 3.5 * SECOND;
const RETRY = 0.9 * SECOND;
const CHECK = 15 * SECOND;

export const server = {
  /** @type {'connecting' | 'online' | 'lost' | 'signed-out'} */
  status: 'connecting',
  /** @type {API.Session | undefined} */
  session: undefined,
  /** When the server last showed life. */
  heard: 0,
  /** Why it refused us, if it did. */
  refusal: '',
  /** Whether events are arriving as they happen. */
  streaming: false,
};

/** @typedef {{params: import('./api.js').Params, receive: (event: API.Event) => void}} Listener */
/** @type {Listener} */
const EMERGENCIES = {params: {kind: 'emergency'}, receive() {}};

let wanted = EMERGENCIES;
/** @type {{source: EventSource, url: string, heard: number, listener: Listener} | undefined} */
let stream;
let nextProbe = 0;
let nextStream = 0;
let probing = false;
let streamed = performance.now();

/** Asks, during a draw, for the events that match. @param {Listener} listener */
export function listen(listener) {
  wanted = listener;
}

/** Whether the server answers, but has long passed on no word from its broker. */
export const streamIsDown = () => server.status === 'online' && performance.now() - streamed > SILENCE;

/** Ends a draw: opens the stream that it asked for, and checks that the server lives. */
export function supervise() {
  const time = performance.now();
  const url = apiURL('stream', wanted.params);
  // A hidden tab gives its connection back, or six tabs would take all that the browser allows.
  const needed = server.status === 'online' && !document.hidden;
  if (!needed) streamed = time;
  if (stream && (!needed || stream.url !== url)) close();
  if (stream && time - stream.heard > SILENCE) {
    lose('lost');
    fail();
  }
  if (stream) stream.listener = wanted;
  else if (needed && time >= nextStream) open(url, wanted);
  if (time >= nextProbe && !probing) void probe();
  wanted = EMERGENCIES;
}

/** @param {string} url @param {Listener} listener */
function open(url, listener) {
  const self = (stream = {source: new EventSource(url), url, heard: performance.now(), listener});
  const pulse = (/** @type {MessageEvent} */ message) => {
    server.streaming = JSON.parse(message.data).live;
    server.heard = now();
    self.heard = performance.now();
    if (server.streaming) streamed = self.heard;
  };
  self.source.addEventListener('ready', pulse);
  self.source.addEventListener('ping', pulse);
  self.source.addEventListener('alert', hurry);
  self.source.addEventListener('event', (message) => {
    /** @type {API.Event} */
    const event = JSON.parse(message.data);
    self.heard = performance.now();
    self.listener.receive(event);
    if (event.kind === 'emergency') hurry();
  });
  self.source.onerror = fail;
}

function close() {
  stream?.source.close();
  stream = undefined;
}

function fail() {
  close();
  server.streaming = false;
  nextProbe = 0;
  nextStream = performance.now() + RETRY;
  redraw();
}

/** @param {'lost' | 'signed-out'} status */
function lose(status) {
  server.status = status;
  abandon();
}

async function probe() {
  probing = true;
  const asked = performance.now();
  try {
    /** @type {API.Session} */
    const session = await get(apiURL('session'), SILENCE);
    // A screen that is never touched still follows an upgrade.
    if (server.session && server.session.version !== session.version) location.reload();
    if (performance.now() - asked < SECOND || !server.session) setClock(session.time);
    if (session.zone !== server.session?.zone) setZone(session.zone);
    Object.assign(server, {status: 'online', session, heard: now(), refusal: ''});
  } catch (error) {
    const {status, message} = /** @type {ApiError} */ (error);
    server.refusal = status ? message : '';
    // While the stream has a pulse, a busy server is not a lost one.
    if (status === 401) lose('signed-out');
    else if (!stream) lose('lost');
  }
  nextProbe = performance.now() + (server.status === 'online' && (server.streaming || document.hidden) ? CHECK : RETRY);
  probing = false;
  redraw();
}

/** @param {string} permission */
export const may = (permission) => server.session?.permissions.includes(permission) ?? false;
