package scene

import (
	"slices"
	"time"
)

const (
	// notice is how far ahead an incident is planned. It is longer than any call,
	// so that none is in progress in a cell that goes deaf.
	notice = time.Minute
	// recovery is how long a collector is given to reconnect and reset a terminal.
	recovery = 15 * time.Second
	// lapse outlasts the time for which an emergency without a channel stays open.
	lapse = 16 * time.Minute

	// A notification is sent four times, 5 s apart (PAS 0001-3-2, N750 and D750).
	notifications, notificationGap = 4, 5 * time.Second

	firstBroadcastChannel, firstCrisisChannel = 100, 180
)

// incident is a sort of incident, and the cells that it can befall.
type incident struct {
	protocol string
	play     func(*Scene, Period)
	// aftermath is how long the cell stays affected after the end.
	aftermath time.Duration
}

// repertoire is played in turn.
var repertoire = []incident{
	{STCP, (*Scene).echEmergency, 0},
	{AT, (*Scene).silentEmergency, lapse},
	{STCP, (*Scene).linkLoss, recovery},
	{STCP, (*Scene).crowd, 0},
	{TNP1, (*Scene).listening, 0},
	{STCP, (*Scene).fallback, 0},
	{Air, (*Scene).echEmergency, 0},
	{STCP, (*Scene).broadcast, 0},
	{STCP, (*Scene).alarm, lapse},
	{Air, (*Scene).crowd, 0},
	{TNP1, (*Scene).urgentCall, 0},
	{STCP, (*Scene).registrationLoss, recovery},
	{STCP, (*Scene).crisis, 0},
	{AT, (*Scene).fallback, 0},
	{AT, (*Scene).urgentCall, 0},
}

// opening is the first two minutes, whose incidents are the same for every seed.
func (s *Scene) opening() {
	at := func(seconds float64) time.Time { return s.now.Add(time.Duration(seconds * float64(time.Second))) }
	stcp, air, radios := s.watchedBy(STCP), s.watchedBy(Air), slices.Concat(s.watchedBy(AT), s.watchedBy(TNP1))
	s.echEmergency(Period{stcp[1], at(12), at(57)})
	s.crowd(Period{stcp[5], at(20), at(50)})
	s.listening(Period{radios[2], at(24), at(40)})
	s.fallback(Period{stcp[3], at(32), at(92)})
	s.linkLoss(Period{stcp[4], at(44), at(74)})
	s.urgentCall(Period{radios[0], at(52), at(80)})
	s.echEmergency(Period{air[1], at(74), at(106)})
	s.urgentCall(Period{radios[2], at(88), at(112)})
	for i, c := range []*Cell{stcp[0], radios[1], air[0], stcp[4]} {
		s.groupCall(at(0.5+float64(i)), c.Groups[0], c)
		s.status(at(1+float64(i)), c.Units[0])
	}
}

func (s *Scene) watchedBy(protocol string) []*Cell {
	return slices.DeleteFunc(slices.Clone(s.plan.Cells), func(c *Cell) bool { return c.Protocol != protocol })
}

// planIncident passes over an incident that finds no calm cell, or no time.
func (s *Scene) planIncident() {
	if s.now.Add(notice).Before(s.nextIncident) {
		return
	}
	in, start := repertoire[s.incidents%len(repertoire)], s.nextIncident
	s.incidents++
	s.nextIncident = start.Add(s.within(s.incidentGap*3/4, s.incidentGap*5/4))
	end := start.Add(s.within(45*time.Second, 4*time.Minute))
	over := end.Add(in.aftermath)
	if calm := s.calm(s.watchedBy(in.protocol), start, over); len(calm) > 0 && s.fits(over) {
		in.play(s, Period{pick(s, calm), start, end})
	}
}

func (s *Scene) calm(cells []*Cell, from, to time.Time) []*Cell {
	return slices.DeleteFunc(slices.Clone(cells), func(c *Cell) bool { return s.during(c, from.Add(-recovery), to.Add(recovery)) != 0 })
}

func (s *Scene) echEmergency(p Period) { s.channelEmergency(p, Channel{Type: TypeECH, Origin: p.Cell}) }

func (s *Scene) crisis(p Period) {
	s.channelEmergency(p, Channel{Type: TypeCrisis, ID: firstCrisisChannel + p.Cell.index, Group: p.Cell.Groups[0].ID})
}

func (s *Scene) channelEmergency(p Period, ch Channel) {
	em := &Emergency{p, pick(s, p.Cell.Units), ch}
	s.truth.Emergencies = append(s.truth.Emergencies, em)
	s.openChannel(p, ch, Notify{em})
}

func (s *Scene) broadcast(p Period) {
	ch := Channel{Type: TypeBroadcast, ID: firstBroadcastChannel + p.Cell.index, Group: p.Cell.Groups[0].ID}
	s.openChannel(p, ch, Announce{ch})
}

// openChannel sets a channel up in a cell and its calm neighbours, and has it
// used. Its calls outrank the others, so they always find a traffic channel.
func (s *Scene) openChannel(p Period, ch Channel, notification Act) {
	const setUp = 800 * time.Millisecond
	cells := append([]*Cell{p.Cell}, s.calm(p.Cell.Neighbours, p.Start, p.End)...)
	for i, c := range cells {
		start := p.Start.Add(time.Duration(i) * spread)
		for n := range notifications {
			s.cue(start.Add(time.Duration(n)*notificationGap), c, notification)
		}
		s.cue(start.Add(setUp), c, Open{ch})
		s.cue(p.End, c, Close{ch})
		s.reserve(c, occupied, p.Start, p.End)
	}
	for at := p.Start.Add(s.within(2*time.Second, 5*time.Second)); ; {
		end := at.Add(s.within(6*time.Second, 14*time.Second))
		if !end.Before(p.End) {
			return
		}
		k := &Call{Channel: ch}
		for _, c := range cells {
			k.Spans = append(k.Spans, Period{c, at, end})
		}
		s.carry(k)
		at = end.Add(AirEndDelay + s.within(time.Second, 10*time.Second))
	}
}

// urgentCall is a TETRA call of emergency priority, from a unit whose place is known.
func (s *Scene) urgentCall(p Period) {
	em := &Emergency{p, pick(s, p.Cell.Units), p.Cell.Groups[0].channel()}
	s.truth.Emergencies = append(s.truth.Emergencies, em)
	s.reserve(p.Cell, engaged, p.Start, p.End)
	s.position(p.Start.Add(-2*time.Second), em.Unit, false)
	s.carry(&Call{Channel: em.Channel, Caller: em.Unit, Urgent: true, Spans: []Period{p}})
}

// silentEmergency is a TETRA emergency button that no call follows.
func (s *Scene) silentEmergency(p Period) {
	p.End = p.Start.Add(2 * time.Second)
	em := &Emergency{Period: p, Unit: pick(s, p.Cell.Units)}
	s.truth.Emergencies = append(s.truth.Emergencies, em)
	s.reserve(p.Cell, occupied, p.Start, p.End.Add(lapse))
	s.sendStatus(Status{p.Start, em.Unit, EmergencyStatus})
	s.position(p.End, em.Unit, true)
}

func (s *Scene) fallback(p Period) {
	s.truth.Fallbacks = append(s.truth.Fallbacks, p)
	s.reserve(p.Cell, isolated, p.Start, p.End)
	s.cue(p.Start, p.Cell, Fallback{true})
	s.cue(p.End, p.Cell, Fallback{false})
}

func (s *Scene) linkLoss(p Period)         { s.outage(Outage{Period: p}) }
func (s *Scene) registrationLoss(p Period) { s.outage(Outage{Period: p, Unregistered: true}) }

// outage befalls the cell's first source. The cell stays quiet until that is
// surely back, so the truth holds nothing that could not be heard.
func (s *Scene) outage(o Outage) {
	o.Source = o.Cell.Sources[0]
	s.truth.Outages = append(s.truth.Outages, o)
	s.reserve(o.Cell, deaf, o.Start, o.End.Add(recovery))
	s.cue(o.Start, o.Cell, Interrupt{o, true})
	s.cue(o.End, o.Cell, Interrupt{o, false})
}

// crowd is a rush of calls in a cell that is short of channels.
func (s *Scene) crowd(p Period) { s.reserve(p.Cell, crowded, p.Start, p.End) }

func (s *Scene) alarm(p Period) { s.cue(p.Start, p.Cell, Alarm{}) }

func (s *Scene) listening(p Period) {
	first := s.random.IntN(len(p.Cell.Units) - 1)
	l := &Listening{p, p.Cell.Units[first], p.Cell.Units[first+1]}
	s.truth.Listenings = append(s.truth.Listenings, l)
	s.reserve(p.Cell, engaged, p.Start, p.End)
	for step := range ListeningSteps {
		after := p.End.Sub(p.Start) * time.Duration(step) / (ListeningSteps - 1)
		s.cue(p.Start.Add(after.Truncate(time.Millisecond)), p.Cell, Listen{l, step})
	}
}
