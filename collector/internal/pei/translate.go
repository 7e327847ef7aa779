package pei

import (
	"encoding/hex"
	"slices"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/collector/internal/tetra"
	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/pei"
)

// translate gives the events of a message: at least one.
func translate(t *tetra.Translator, now time.Time, m *message) []events.Event {
	var evs []events.Event
	switch _, isData := m.result.(wire.ShortData); {
	case isData:
		evs = t.Data(now, m.data)
	case m.err != nil:
		evs = t.Undecodable(m.err)
		if showsEmergency(m.result) {
			evs = append(evs, translateCall(t, now, m.result)...)
		}
	default:
		if evs = translateCall(t, now, m.result); evs == nil {
			evs = translateState(t, m)
		}
	}
	return tetra.WithRaw(evs, m.Name, m.raw(), m.redacted)
}

func showsEmergency(result wire.Result) bool {
	switch r := result.(type) {
	case wire.CallSetup:
		return orZero(r.Priority) == tetra.EmergencyPriority
	case wire.CallConnect:
		return orZero(r.Priority) == tetra.EmergencyPriority
	}
	return false
}

func translateCall(t *tetra.Translator, now time.Time, result wire.Result) []events.Event {
	switch r := result.(type) {
	case wire.CallSetup:
		return t.Setup(now, tetra.Call{
			Instance: r.Instance, From: address(r.Calling), To: address(r.Called), CommsType: r.CommsType,
			Outgoing: r.Outgoing, Queued: r.CallStatus == wire.CallQueued, Priority: orZero(r.Priority),
			Encrypted: r.Encrypted, Data: r.AIService > 0,
		})
	case wire.CallConnect:
		return t.Connect(now, tetra.Call{
			Instance: r.Instance, CommsType: r.CommsType, Priority: orZero(r.Priority),
			Encrypted: r.Encrypted, Data: orZero(r.AIService) > 0,
		})
	case wire.Grant:
		return t.Grant(now, r.Instance, r.TxGrant, address(r.Talker))
	case wire.Ceased:
		return t.Ceased(now, r.Instance)
	case wire.Release:
		return t.Release(now, r.Instance, r.Cause)
	}
	return nil
}

func translateState(t *tetra.Translator, m *message) []events.Event {
	switch r := m.result.(type) {
	case wire.Registration:
		return withDetail(t.Registration(registration(r)), "reg_stat", r.RegStat)
	case wire.Broadcast:
		return t.Broadcast(r.LA, r.BSService)
	case wire.Cells:
		return t.Neighbours(r.LAs)
	case wire.Numbers:
		return numbers(t, m.Name, r.Numbers)
	case wire.Groups:
		return t.Groups(attachedGroups(r.Groups))
	case wire.Signal:
		return t.Signal(r.DBm)
	case wire.OperatingMode:
		return withDetail(t.DirectMode(r.Direct()), "operating_mode", r.Mode)
	case wire.Position:
		if r == (wire.Position{}) {
			return t.OwnPosition(nil)
		}
		return t.OwnPosition(&events.Position{Lat: r.Latitude, Lon: r.Longitude})
	case wire.Failure:
		evs := withDetail(t.Other(), "error_code", r.Code)
		evs[0].Reason = r.String()
		return evs
	}
	return t.Other()
}

// registration reads the states of clause 6.17.32. Editions disagree on which
// of 0 and 2 means that the radio is searching.
func registration(r wire.Registration) tetra.Registration {
	switch r.RegStat {
	case 1, 5:
		return tetra.Registration{Registered: true, LA: r.LA, MNI: tetra.MNI(r.MNI)}
	case 0, 2:
		return tetra.Registration{Reason: "searching"}
	case 3:
		return tetra.Registration{Reason: "rejected"}
	}
	return tetra.Registration{Reason: "unknown"}
}

// Number types of clause 6.17.27, and their later forms with an extended TSI.
var ownTypes, groupTypes = []int{0, 6}, []int{1, 7}

func numbers(t *tetra.Translator, name string, rows []wire.Number) []events.Event {
	var evs []events.Event
	var groups []tetra.Address
	onlyGroups := name == "+CNUMS" || name == "+CNUMD"
	for _, row := range rows {
		switch {
		case row.SSI == nil:
		case onlyGroups || slices.Contains(groupTypes, row.Type):
			groups = append(groups, address(row.Identity))
		case evs == nil && slices.Contains(ownTypes, row.Type):
			evs = t.Identity(address(row.Identity))
		}
	}
	switch {
	case name == "+CNUMD":
		return t.ProgrammedGroups(tetra.GroupDynamic, groups)
	case onlyGroups || groups != nil:
		return append(evs, t.ProgrammedGroups(tetra.GroupStatic, groups)...)
	case evs == nil:
		return t.Other()
	}
	return evs
}

func attachedGroups(rows []wire.Number) []tetra.Group {
	var groups []tetra.Group
	for _, row := range rows {
		switch a := address(row.Identity); {
		case a.ID == "":
		case row.Type == wire.GroupSelected:
			groups = append(groups, tetra.Group{Address: a, Type: tetra.GroupSelected})
		case row.Type > wire.GroupSelected:
			groups = append(groups, tetra.Group{Address: a, Type: tetra.GroupScanned, Priority: row.Type - wire.GroupSelected})
		}
	}
	return groups
}

func address(id wire.Identity) tetra.Address {
	switch {
	case id.SSI != nil:
		return tetra.Address{ID: strconv.Itoa(*id.SSI), MNI: tetra.MNI(id.MNI)}
	case id.Unreadable != "":
		return tetra.Address{ID: "0x" + hex.EncodeToString([]byte(id.Unreadable))}
	}
	return tetra.Address{ID: id.Number, External: id.Number != ""}
}

func withDetail(evs []events.Event, key string, value int) []events.Event {
	tetra.Detail(&evs[0], key, strconv.Itoa(value))
	return evs
}

func orZero(n *int) int {
	if n == nil {
		return 0
	}
	return *n
}
