package alert

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

// The values of the alertname label.
const (
	Emergency        = "Emergency"
	LinkLost         = "LinkLost"
	CollectorSilent  = "CollectorSilent"
	RegistrationLost = "RegistrationLost"
	CellFallback     = "CellFallback"
	TerminalAlarm    = "TerminalAlarm"
	WeakField        = "WeakField"
	JournalFilling   = "JournalFilling"
	StorageStalled   = "StorageStalled"
	RecordGap        = "RecordGap"
	ClockWrong       = "ClockWrong"
	BrokerLost       = "BrokerLost"
)

// The values of the severity label.
const (
	critical = "critical"
	warning  = "warning"
)

// maxValue bounds a label or an annotation, in bytes.
const maxValue = 1024

// tidy drops empty values, which Alertmanager takes for absent, and cuts long ones.
func tidy(m map[string]string) map[string]string {
	maps.DeleteFunc(m, func(_, v string) bool { return v == "" })
	for k, v := range m {
		m[k] = strings.ToValidUTF8(v[:min(len(v), maxValue)], "")
	}
	return m
}

func flag(set bool) string {
	if set {
		return "true"
	}
	return ""
}

func named(name, id string) string {
	if name == "" {
		return id
	}
	return name + " (" + id + ")"
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

func (e *engine) link(page, id string) string {
	if e.cfg.ExternalURL == "" {
		return ""
	}
	return strings.TrimRight(e.cfg.ExternalURL, "/") + page + url.PathEscape(id)
}

func emergencyLabels(em *network.Emergency, incident string, late bool) map[string]string {
	return tidy(map[string]string{
		"alertname": Emergency, "severity": critical, "incident": incident, "network": em.Network,
		"unit": cmp.Or(em.Unit, network.Unknown), "cell": cmp.Or(em.Cell, network.Unknown),
		"late": flag(late), "simulated": flag(em.Simulated),
	})
}

func echText(cell string) string { return "ECH " + cell }

func channelText(em *network.Emergency) string {
	switch em.ChannelType {
	case events.CallECH:
		return echText(em.ChannelCell)
	case events.CallCrisis:
		return fmt.Sprint("crisis MOCH ", em.Channel)
	}
	return ""
}

func (e *engine) emergencyAnnotations(em *network.Emergency, inc *incident) map[string]string {
	names := e.directory.Get()
	a := map[string]string{
		"unit_name": names.Unit(em.Network, em.Unit), "cell_name": names.Cell(em.Network, em.Cell),
		"group": em.Group, "group_name": names.Group(em.Network, em.Group),
		"channel": channelText(em), "signals": strings.Join(em.Signals, ", "), "heard_by": strings.Join(em.HeardBy, ", "),
		"link": e.link("/incidents/", em.ID),
	}
	a["summary"] = "Emergency: " + cmp.Or(named(a["unit_name"], em.Unit), "an unknown unit")
	if em.Cell != "" {
		a["summary"] += " in " + named(a["cell_name"], em.Cell)
	}
	a["description"] = "First signalled at " + stamp(inc.First) + "."
	if inc.Late {
		a["summary"] += " (late)"
		a["description"] += fmt.Sprintf(" Word of it came %s later, so it may be over.", inc.Raised.Sub(inc.First).Round(time.Second))
	}
	if p := em.Position; p != nil {
		a["position"], a["position_at"] = fmt.Sprintf("%.5f, %.5f", p.Lat, p.Lon), stamp(em.PositionAt)
		a["description"] += " Last position " + a["position"] + " at " + a["position_at"] + "."
		if p.Accuracy > 0 {
			a["position_accuracy_m"] = fmt.Sprint(p.Accuracy)
		}
	}
	if em.Simulated {
		a["summary"] += " (simulated)"
	}
	return tidy(a)
}
