//go:build linux

package chaos

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const (
	password = "only-for-this-test"
	clock    = "15:04:05.000"
)

// layout says which programs a rig runs. The default is one of each.
type layout struct {
	// serve runs "cchmon serve" in place of them all.
	serve bool
	// cluster runs three brokers and three ingest processes.
	cluster bool
	// patient keeps the collector from giving up a terminal that the machine holds up.
	patient bool
	// collecting are further flags of the collector.
	collecting []string
}

// rig is an installation, with its terminals and its webhook.
type rig struct {
	*testing.T
	layout
	random    *rand.Rand
	terminals []*terminal
	pager     *pager

	processes           []*process
	collector, database *process
	brokers, ingests    []*process

	journalDisk, databaseDisk *disk
	brokerDisks               []*disk
	// The links from the collector and from ingest to the broker, and to the
	// database. A cluster has only the last, as its clients learn its addresses.
	collectorLink, ingestLink, databaseLink *link

	// These reach the servers past the links.
	natsURL, databaseURL string
	store                *store.Store

	account account
	// overlapping says that faults overlap at random.
	overlapping bool
}

func newRig(t *testing.T, l layout) *rig {
	t.Parallel()
	dependOnSources()
	t.Logf("seed %d", *seed)
	r := &rig{T: t, layout: l, random: rand.New(rand.NewPCG(*seed, 0)), account: newAccount()}
	r.pager, r.terminals = r.newPager(), []*terminal{r.terminal("north", 1), r.terminal("south", 2)}
	database := r.address()
	r.databaseURL = databaseURL(database)
	r.store = storetest.Connect(t, store.Server{URL: config.Secret(r.databaseURL)})
	if l.serve {
		r.startServe(database)
	} else {
		r.startApart(database)
	}
	r.awaitReady()
	return r
}

func natsURL(address string) string { return "nats://admin:" + password + "@" + address }
func databaseURL(address string) string {
	return "http://admin:" + password + "@" + address + "/cchmon"
}

func (r *rig) collectorFlags() []string {
	flags := append([]string{"--data", r.journalDisk.path(), "--name", "site", "--heartbeat", "1s"}, r.collecting...)
	silence := "3s"
	if r.patient {
		silence = "2m"
	}
	for _, t := range r.terminals {
		flags = append(flags, "--source", fmt.Sprintf("stcp+tcp://%s?name=%s&polling=2m&silence=%s", t.link.Listen, t.name, silence))
	}
	return flags
}

func (r *rig) ingestFlags() []string {
	return []string{"--webhook", r.pager.url, "--ingest-ack-wait", "3s", "--ingest-repair-interval", "1s"}
}

func (r *rig) startServe(database string) {
	broker, console := r.address(), r.address()
	r.natsURL, r.journalDisk = natsURL(broker), r.disk()
	r.collector = r.spawn("serve", console, "cchmon", slices.Concat([]string{
		"serve", "--listen", console, "--broker-listen", broker, "--broker-password", password,
		"--database-listen", database, "--database-admin-password", password,
	}, r.collectorFlags(), r.ingestFlags())...)
	r.database, r.brokers, r.ingests = r.collector, []*process{r.collector}, []*process{r.collector}
	r.databaseDisk, r.brokerDisks = r.journalDisk, []*disk{r.journalDisk}
}

func (r *rig) startApart(database string) {
	monitor := r.address()
	r.databaseDisk, r.databaseLink = r.disk(), r.link(database)
	r.database = r.spawn("database", monitor, "cchmon", "database", "--data", r.databaseDisk.path(),
		"--listen", database, "--admin-password", password, "--monitor-listen", monitor)

	brokers := r.startBrokers()
	fromCollector, fromIngest := r.natsURL, r.natsURL
	if !r.cluster {
		r.collectorLink, r.ingestLink = r.link(brokers[0]), r.link(brokers[0])
		fromCollector, fromIngest = natsURL(r.collectorLink.Listen), natsURL(r.ingestLink.Listen)
	}
	for i := range brokers {
		monitor := r.address()
		r.ingests = append(r.ingests, r.spawn(fmt.Sprint("ingest-", i), monitor, "ingest", append(r.ingestFlags(),
			"--listen", monitor, "--nats", fromIngest, "--clickhouse", databaseURL(r.databaseLink.Listen),
			"--streams-replicas", fmt.Sprint(len(brokers)))...))
	}
	monitor, r.journalDisk = r.address(), r.disk()
	r.collector = r.spawn("collector", monitor, "collector", append(r.collectorFlags(), "--listen", monitor, "--nats", fromCollector)...)
}

func (r *rig) startBrokers() (addresses []string) {
	routes := []string{""}
	if r.cluster {
		routes = []string{r.address(), r.address(), r.address()}
	}
	var urls []string
	for i, route := range routes {
		name, address, monitor, disk := fmt.Sprint("broker-", i), r.address(), r.address(), r.disk()
		args := []string{"broker", "--data", disk.path(), "--listen", address, "--password", password, "--monitor-listen", monitor}
		if r.cluster {
			args = append(args, "--cluster-node", name, "--cluster-listen", route)
			for _, peer := range routes {
				args = append(args, "--cluster-peers", peer)
			}
		}
		r.brokers, r.brokerDisks = append(r.brokers, r.spawn(name, monitor, "cchmon", args...)), append(r.brokerDisks, disk)
		addresses, urls = append(addresses, address), append(urls, natsURL(address))
	}
	r.natsURL = strings.Join(urls, ",")
	return addresses
}

func (r *rig) awaitReady() {
	r.Helper()
	testkit.Eventually(r, func() error {
		for _, p := range r.processes {
			if _, err := p.get("/readyz"); err != nil {
				return err
			}
		}
		for _, t := range r.terminals {
			if !t.Ready() {
				return fmt.Errorf("the terminal %s is not initialised", t.name)
			}
		}
		return nil
	})
}

// withBroker calls use on a new connection until it succeeds.
func (r *rig) withBroker(use func(jetstream.JetStream) error) {
	r.Helper()
	testkit.Eventually(r, func() error {
		nc, err := nats.Connect(r.natsURL)
		if err != nil {
			return err
		}
		defer nc.Close()
		return use(must(jetstream.New(nc, jetstream.WithDefaultTimeout(2*time.Second))))
	})
}

// cchmon runs a command on the record, and returns its standard output.
func (r *rig) cchmon(args ...string) ([]byte, error) {
	var complaint bytes.Buffer
	cmd := command(r.Context(), "cchmon", append(args, "--clickhouse", r.databaseURL)...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("cchmon %s: %w: %s%s", args[0], err, out, &complaint)
	}
	return out, err
}

// note is for the story of a test, to be read beside the programs' logs.
func (r *rig) note(format string, args ...any) {
	r.Helper()
	r.Log(time.Now().Format(clock), fmt.Sprintf(format, args...))
}

func (r *rig) upTo(most time.Duration) time.Duration {
	return time.Duration(r.random.Int64N(int64(most)))
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}
