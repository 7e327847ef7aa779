//go:build linux

package chaos

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestCluster(t *testing.T) {
	r := busyRig(t, layout{cluster: true, patient: true})
	for _, p := range r.ingests {
		r.awaitMetric(p, `cchmon_ingest_stored_total{stream="`+events.Stream+`"}`, 1)
	}

	before := r.pagedAndSaved()
	r.lose(r.alerter())
	during := r.pagedAndSaved()
	r.lose(r.streamLeader())
	r.settle()
	for _, unit := range []string{before, during} {
		if n := r.pager.count(alert.Emergency, unit); n != 1 {
			t.Errorf("the emergency of %s was paged %d times", unit, n)
		}
	}
}

// lose kills a process for the rest of the test.
func (r *rig) lose(p *process) {
	r.note("%s killed for good", p.name)
	p.kill()
	r.processes = slices.DeleteFunc(r.processes, func(other *process) bool { return other == p })
}

// pagedAndSaved returns the unit of a new emergency once a kill can no longer
// double its page: alerts are sent first, and saved after.
func (r *rig) pagedAndSaved() string {
	north := r.terminals[0]
	unit, _ := north.emergency()
	r.awaitPage(alert.Emergency, unit)
	// A webhook's emergencies go one at a time. So the first is settled by the time a
	// second arrives, and is saved so by the time a third is on the board.
	second, _ := north.emergency()
	r.awaitPage(alert.Emergency, second)
	third, _ := north.emergency()
	r.withBroker(func(js jetstream.JetStream) error {
		board, err := alert.Firing(r.Context(), js)
		if !slices.ContainsFunc(board.Alerts, func(a alertlog.Alert) bool { return a.Labels["unit"] == third }) {
			return errors.Join(err, fmt.Errorf("%s is not on the board", third))
		}
		return nil
	})
	return unit
}

func (r *rig) alerter() (leader *process) {
	testkit.Eventually(r, func() error {
		for _, leader = range r.ingests {
			if leader.metric("cchmon_alert_leading") == 1 {
				return nil
			}
		}
		return errors.New("no process evaluates alerts")
	})
	return leader
}

func (r *rig) streamLeader() (leader *process) {
	r.withBroker(func(js jetstream.JetStream) error {
		stream, err := js.Stream(r.Context(), events.Stream)
		if err != nil {
			return err
		}
		cluster := stream.CachedInfo().Cluster
		for _, leader = range r.brokers {
			if leader.name == cluster.Leader && len(cluster.Replicas) == 2 {
				return nil
			}
		}
		return fmt.Errorf("the stream has no leader with two followers: %+v", cluster)
	})
	return leader
}
