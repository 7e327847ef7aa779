package sim

import (
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/wire/lip"
)

// A TETRA radio numbers its calls from 1 to callHandles, and listens through the next.
const callHandles = 200

// tetraDialect has the indications of one mode of the peripheral interface.
type tetraDialect[Indication any] struct {
	groupCall, privateCall func(handle, from, to, priority int) Indication
	talker                 func(handle, unit int) Indication
	ceased, release        func(handle int) Indication
	status                 func(from, to, value int) Indication
	text                   func(from, to, reference int, words string) Indication
	position               func(from, to int, lat, lon float64, reason lip.Reason) Indication
}

// say returns what a radio in cell c reports of an act that both modes have.
func (d tetraDialect[Indication]) say(c *scene.Cell, act scene.Act) (in Indication, ok bool) {
	const routine, emergency = 3, 15
	handle := func(k *scene.Call) int { return 1 + k.Number%callHandles }
	desk := c.Groups[0].ID
	switch act := act.(type) {
	case scene.CallStart:
		if act.Type == scene.TypePrivate {
			return d.privateCall(handle(act.Call), act.Caller.SSI, c.RadioSSI(), routine), true
		} else if act.Urgent {
			return d.groupCall(handle(act.Call), act.Caller.SSI, act.Group, emergency), true
		}
		return d.groupCall(handle(act.Call), act.Caller.SSI, act.Group, routine), true
	case scene.Talk:
		if act.Unit == nil {
			return d.ceased(handle(act.Call)), true
		}
		return d.talker(handle(act.Call), act.Unit.SSI), true
	case scene.CallEnd:
		return d.release(handle(act.Call)), true
	case scene.Status:
		return d.status(act.Unit.SSI, desk, act.Code), true
	case scene.Message:
		return d.text(act.Unit.SSI, desk, int(uint8(act.At.UnixMilli())), act.Text), true
	case scene.Position:
		if act.Urgent {
			return d.position(act.Unit.SSI, desk, act.Lat, act.Lon, lip.Emergency), true
		}
		return d.position(act.Unit.SSI, desk, act.Lat, act.Lon, lip.Timer), true
	}
	return in, false
}

func groupIDs(c *scene.Cell) (ids []int) {
	for _, g := range c.Groups {
		ids = append(ids, g.ID)
	}
	return ids
}

func forbidden(commands []string) []string {
	for i, command := range commands {
		commands[i] = "sent the forbidden command " + command
	}
	return commands
}
