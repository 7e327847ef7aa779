package pei

import (
	"fmt"

	wire "github.com/cchmon/cchmon/internal/wire/pei"
	"github.com/cchmon/cchmon/internal/wire/sds"
)

const (
	commandEnd = "\r"

	wake          = "AT"
	echoOff       = "ATE0"
	askRouting    = "AT+CTSP?"
	askIdentity   = "AT+CNUMF?"
	askOldNumbers = "AT+CNUM?"
)

// The services that can be routed to the computer.
const (
	serviceStatus   = "status"
	serviceCall     = "call"
	serviceLocation = "location"
	serviceText     = "text"
	serviceData     = "data"
)

// route asks for one part of a service.
type route struct {
	service string
	wire.Profile
}

// sharedRoutes leave every service on the radio's own display too. Those that
// carry emergencies come first.
func sharedRoutes() []route {
	const callControl, shortData, transport = 0, 2, 3 // service layer 1, clause 6.17.40
	var all []route
	add := func(service string, layer1 int, layer2 ...int) {
		for _, n := range layer2 {
			all = append(all, route{service, wire.Profile{Profile: wire.ProfileBoth, Layer1: layer1, Layer2: n}})
		}
	}
	add(serviceStatus, shortData, 20)
	add(serviceCall, callControl, 0)
	add(serviceLocation, transport, int(sds.LIP))
	add(serviceText, transport, int(sds.SimpleText), int(sds.SimpleImmediateText), int(sds.TextMessaging),
		int(sds.ImmediateText), int(sds.TextWithHeader))
	add(serviceData, shortData, 21, 22, 23)
	return all
}

// listedIn reports whether the radio says that the route reaches the computer.
func (r route) listedIn(profiles []wire.Profile) bool {
	for _, p := range profiles {
		if p.Layer1 == r.Layer1 && (p.Layer2 == r.Layer2 || p.Layer2 < 0) &&
			(p.Profile == wire.ProfileComputer || p.Profile == wire.ProfileBoth) {
			return true
		}
	}
	return false
}

type command struct {
	text string
	// service is set on a command that routes one.
	service string
	// routine marks a repetition, of which only a changed answer is recorded.
	routine bool
	// retried marks the second try.
	retried bool
}

// startUp holds every command that the collector sends but the wake-up. Identity
// and cell come before the routes, so that the first event has its network.
func (d *driver) startUp() []command {
	all := commands(false, echoOff, "AT+CMEE=1", askIdentity, askOldNumbers, "AT+CREG=2", "AT+CREG?")
	all = append(all, d.routing(false)...)
	return append(all, commands(false, askRouting, "AT+CTOM?", "AT+CTBCT?", "AT+CTGS?", "AT+CSQ?", "AT+GMI?")...)
}

func (d *driver) routing(routine bool) []command {
	var all []command
	for _, r := range d.routes {
		text := fmt.Sprintf("AT+CTSP=%d,%d,%d", r.Profile.Profile, r.Layer1, r.Layer2)
		all = append(all, command{text: text, service: r.service, routine: routine})
	}
	return all
}

func polls() []command {
	return commands(true, askRouting, "AT+CTOM?", "AT+CREG?", "AT+CTBCT?", "AT+CTGS?", "AT+CSQ?")
}

func commands(routine bool, texts ...string) []command {
	all := make([]command, len(texts))
	for i, text := range texts {
		all[i] = command{text: text, routine: routine}
	}
	return all
}
