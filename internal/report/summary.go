package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/query"
)

// maxListed is the most entries of a list that a summary names.
const maxListed = 6

// Summary says in one line what an event means, without its time, source or cell.
// It holds no control characters, but is not escaped for HTML.
func Summary(e *query.Event) string {
	s := cmp.Or(ofUsers(e), ofLists(e), ofSource(e), words(string(e.Kind))+with(" ", e.PDU)+with(" ", e.State))
	return Plain(s + with(": ", words(e.Reason)))
}

func ofUsers(e *query.Event) string {
	unit, group := Label(e.UnitName, e.Unit), Label(e.GroupName, e.Group)
	who, where := cmp.Or(unit, "unknown unit"), with(" in ", Label(e.OriginName, e.Origin))
	to := with(" to ", cmp.Or(Label(e.PeerName, e.Peer), with("group ", group)))
	switch e.Kind {
	case events.KindEmergency:
		return "EMERGENCY of " + who + where + with(", by ", e.Signal) + with(", on ", channelName(e.CallType, e.Channel)) +
			with(", at ", place(e.Position))
	case events.KindActivation:
		return "activation " + step(e.State) + with(" on ", channelName(e.CallType, e.Channel)) + where +
			with(", group ", group) + with(", by ", unit)
	case events.KindCall:
		return strings.TrimSpace(e.CallType+" call "+step(e.State)) + with(" from ", unit) + to
	case events.KindTalker:
		return "speech " + step(e.State) + with(" by ", unit) + with(", group ", group)
	case events.KindBroadcast:
		return "broadcast call" + with(" on MOCH ", nonZero(e.Channel)) + with(" to groups ", listed(e.Entries))
	case events.KindStatus:
		return who + where + " sent status" + with(" ", Label(e.StatusName, statusCode(e.Status))) + to
	case events.KindUnitRegistration:
		return "registration of " + who + " " + step(e.State)
	case events.KindMessage:
		if e.Text == "" {
			return who + " sent a message" + to
		}
		return fmt.Sprintf("%s sent “%s”%s", who, e.Text, to)
	case events.KindDeliveryReport:
		return "delivery report from " + who
	case events.KindPosition:
		return who + cmp.Or(with(" is at ", place(e.Position)), " reported without a position")
	case events.KindDiscreetListening:
		return "discreet listening" + with(" ", words(e.State)) + with(" on ", cmp.Or(unit, with("group ", group))) +
			with(" by ", Label(e.PeerName, e.Peer))
	default:
		return ""
	}
}

func ofLists(e *query.Event) string {
	noun := map[events.Kind]string{
		events.KindMOCHList: "MOCH", events.KindECHList: "ECH", events.KindCoverageList: "coverage",
		events.KindTalkgroupList: "talkgroup", events.KindGroupList: "group", events.KindNeighbourList: "neighbour",
	}[e.Kind]
	switch {
	case noun != "":
		return count(len(e.Entries), noun) + " listed" + with(": ", listed(e.Entries))
	case e.Kind == events.KindGroupComposition:
		return "group " + Label(e.GroupName, e.Group) + " is made of " + cmp.Or(listed(e.Entries), "no groups")
	}
	return ""
}

func ofSource(e *query.Event) string {
	switch {
	case e.Kind == events.KindLink:
		return "link " + e.State
	case e.Kind == events.KindHeartbeat && e.Health != nil:
		return "heartbeat" + with(", link ", e.State) + with(", backlog ", nonZero(e.Health.Backlog))
	case e.Kind == events.KindGap && e.Gap != nil:
		return fmt.Sprintf("events %d to %d are lost for good", e.Gap.First, e.Gap.Last)
	case e.Kind == events.KindRegistration:
		return e.State + with(", mode ", words(e.Mode))
	case e.Kind == events.KindReset:
		return "terminal started" + with(" as ", Label(e.UnitName, e.Unit))
	case e.Kind == events.KindIdentity:
		return "terminal is " + Label(e.UnitName, e.Unit)
	case e.Kind == events.KindAlarm:
		return "terminal alarm" + with(", ", e.State)
	case e.Kind == events.KindFieldLevel:
		return "field level " + cmp.Or(nonZero(e.Level), "unknown") + with(", dBm ", nonZero(e.DBm))
	case e.Kind == events.KindReception && e.Reception != nil:
		return fmt.Sprintf("%d of %s lost", e.Reception.Lost, count(e.Reception.Frames, "frame"))
	case e.Kind == events.KindOther:
		return e.PDU
	}
	return ""
}

func step(state string) string {
	switch state {
	case events.StateStart:
		return "started"
	case events.StateEnd:
		return "ended"
	case events.StateRegistered:
		return "accepted"
	}
	return words(state)
}

func channelName(callType string, id int) string {
	number := with(" ", nonZero(id))
	switch callType {
	case events.CallMOCH:
		return "MOCH" + number
	case events.CallBroadcast, events.CallCrisis:
		return callType + " MOCH" + number
	case events.CallECH:
		return "ECH"
	case events.CallGroup:
		return cmp.Or(with("coverage", number), "a talkgroup")
	}
	return callType + number
}

func statusCode(code *int) string {
	if code == nil {
		return ""
	}
	return strconv.Itoa(*code)
}

func listed(entries []events.Entry) string {
	var names []string
	for _, entry := range entries[:min(len(entries), maxListed)] {
		if entry.Type == "" || entry.ID == 0 {
			names = append(names, cmp.Or(entry.Cell, entry.Group, nonZero(entry.ID), "?"))
		} else {
			names = append(names, strconv.Itoa(entry.ID))
		}
	}
	if len(entries) > maxListed {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}
