package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/datadir"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestDemoPrintsAnAddressWhereEventsArrive(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	printed, out := io.Pipe()
	cmd, done := New(), make(chan struct{})
	var result error
	cmd.SetArgs([]string{"demo", "--listen", "127.0.0.1:0", "--history", "10m", "--speed", "20"})
	cmd.SetOut(out)
	cmd.SetErr(io.Discard)
	go func() { result = cmd.ExecuteContext(ctx); close(done); out.Close() }()
	t.Cleanup(func() { <-done })
	said := map[string]string{}
	for lines := bufio.NewScanner(printed); said["Record"] == "" && lines.Scan(); {
		key, value, _ := strings.Cut(lines.Text(), ":")
		said[key] = strings.TrimSpace(value)
	}
	if said["Console"] == "" {
		t.Fatalf("it printed %v, and ended with %v", said, result)
	}

	testkit.Eventually(t, func() error {
		response, err := http.Get(said["Console"] + "/api/v1/events?kind=emergency&kind=activation&limit=10000")
		if err != nil {
			return err
		}
		defer response.Body.Close()
		var page struct {
			Error string
			Items []struct {
				Kind, Protocol      string
				Imported, Simulated bool
				UnitName            string `json:"unit_name"`
			}
		}
		if err := json.NewDecoder(response.Body).Decode(&page); err != nil {
			return err
		}
		history, live := false, map[string]bool{}
		for _, e := range page.Items {
			if history = history || e.Imported; !e.Imported && e.Simulated && e.Kind == "emergency" && e.UnitName != "" {
				live[e.Protocol] = true
			}
		}
		if !history || len(live) != 4 {
			return fmt.Errorf("history: %v; named emergencies from %v; %s", history, live, page.Error)
		}
		return nil
	})

	stop()
	if <-done; result != nil {
		t.Error(result)
	}
	if _, err := os.Stat(said["Record"]); !os.IsNotExist(err) {
		t.Errorf("the temporary record is left: %v", err)
	}
}

func TestDemoKeepsOutOfARealRecord(t *testing.T) {
	dir := t.TempDir()
	h, err := datadir.Create(t.Context(), datadir.Config{Data: dir}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	e := &events.Event{Time: time.Now(), Protocol: events.ProtocolSTCP, Kind: events.KindLink, State: events.StateUp}
	(&events.Chain{Source: "north", Epoch: 1}).Seal(e)
	if inserted, closed := h.Insert(t.Context(), []*events.Event{e}), h.Close(); inserted != nil || closed != nil {
		t.Fatal(inserted, closed)
	}
	cmd := New()
	cmd.SetArgs([]string{"demo", "--listen", "127.0.0.1:0", "--data", dir})
	cmd.SetOut(io.Discard)
	cmd.SetErr(io.Discard)
	if err := cmd.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), "real terminals") {
		t.Errorf("got %v", err)
	}
}
