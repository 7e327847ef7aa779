package network_test

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/testkit"
)

func openVector(t *testing.T, name string) *os.File {
	file, err := os.Open(testkit.Vector(t, name))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestIncidentVector(t *testing.T) {
	var log []*events.Event
	chain := events.Chain{Source: "capture"}
	err := collector.ReadCapture(collector.Capture{
		Protocol: events.ProtocolSTCP, Reader: openVector(t, "stcp-incident.log"),
		Event: func(e *events.Event) {
			chain.Seal(e)
			log = append(log, e)
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for lines := json.NewDecoder(openVector(t, "stcp-incident.expect.jsonl")); lines.More(); checked++ {
		var want map[string]any
		if err := lines.Decode(&want); err != nil {
			t.Fatal(err)
		}
		at, err := time.Parse(time.RFC3339, want["at"].(string))
		if err != nil {
			t.Fatal(err)
		}
		v := replay(log, at, nil).View()
		equal(t, "cells", len(v.Cells), 1)
		c := v.Cells[0]
		var mochs, coverages, units []any
		for _, m := range c.MOCHs {
			mochs = append(mochs, m.ID)
		}
		for _, cov := range c.Coverages {
			coverages = append(coverages, cov.ID)
		}
		for _, em := range v.Emergencies {
			units = append(units, em.Unit)
		}
		got := map[string]any{
			"at": want["at"], "cell": c.Cell, "watched": c.Watched, "mode": c.Mode,
			"mochs": mochs, "coverages": coverages, "active": len(c.Active), "emergencies": units,
		}
		for key := range want {
			equal(t, key+" at "+at.Format(time.TimeOnly), got[key], want[key])
		}
	}
	equal(t, "instants", checked, 7)
}
