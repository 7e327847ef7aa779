package scene

import "time"

// Cue is something that the sources of one cell hear.
type Cue struct {
	At   time.Time
	Cell *Cell
	Act  Act
}

// Act is one of the types below, or a [Status], [Message] or [Position].
type Act interface{ act() }

type (
	// CallStart gives a call a traffic channel.
	CallStart struct{ *Call }
	// CallEnd takes it back.
	CallEnd struct{ *Call }
	// Talk gives a unit the floor in a TETRA call, or nobody if Unit is nil.
	Talk struct {
		*Call
		Unit *Unit
	}
	// Queue says that a call waits for a traffic channel.
	Queue struct{ Channel }
	// Refuse says that it gets none.
	Refuse struct{ Channel }
	// Open adds an ECH or a MOCH to the cell's lists.
	Open struct{ Channel }
	// Close removes it.
	Close struct{ Channel }
	// Notify is one notification of a TETRAPOL emergency.
	Notify struct{ *Emergency }
	// Announce is one notification of a broadcast call.
	Announce struct{ Channel }
	// Register accepts a unit's registration.
	Register struct{ *Unit }
	// Field is the field level, from 1 to 4.
	Field struct{ Level int }
	// Alarm is a terminal's request for maintenance.
	Alarm struct{}
	// Fallback cuts the cell off from its switch, or joins it again.
	Fallback struct{ On bool }
	// Interrupt begins or ends an outage.
	Interrupt struct {
		Outage
		On bool
	}
	// Listen is one of the [ListeningSteps] steps of discreet listening, from 0.
	Listen struct {
		*Listening
		Step int
	}
)

// ListeningSteps is how many steps a use of discreet listening has.
const ListeningSteps = 8

func (CallStart) act() {}
func (CallEnd) act()   {}
func (Talk) act()      {}
func (Queue) act()     {}
func (Refuse) act()    {}
func (Open) act()      {}
func (Close) act()     {}
func (Notify) act()    {}
func (Announce) act()  {}
func (Register) act()  {}
func (Field) act()     {}
func (Alarm) act()     {}
func (Fallback) act()  {}
func (Interrupt) act() {}
func (Listen) act()    {}
func (Status) act()    {}
func (Message) act()   {}
func (Position) act()  {}
