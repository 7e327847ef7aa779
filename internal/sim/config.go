// Package sim plays a simulated radio network to a collector, in real wire bytes
// over real sockets. docs/simulator.md describes the network.
package sim

import (
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/internal/sim/scene"
)

// Limits on a [Config].
const (
	MaxHistory = 48 * time.Hour
	MaxSpeed   = 100
)

const loopback = "127.0.0.1"

// Config describes a simulated network.
type Config struct {
	Seed uint64
	// Cells counts the STCP cells. Two air-interface and three TETRA cells come on top.
	Cells int
	// History is the length of what [Past] makes.
	History time.Duration
	// Zone is that of the daily rhythm. Nil is the machine's.
	Zone *time.Location

	// Host is the address to listen on. Empty is loopback.
	Host string
	// Port is the first source's, and the others count up from it. 0 takes any free ports.
	Port int
	// Speed is how much faster than life the scene is played. The timers of the
	// terminals, and the times in the record, stay those of the real clock.
	Speed float64
	// Wait is how long the scene waits for the other sources once one has a client.
	Wait time.Duration
}

// DefaultConfig is the demo's network.
func DefaultConfig() Config {
	return Config{Seed: 1, Cells: 12, History: 4 * time.Hour, Host: loopback, Speed: 1, Wait: 3 * time.Second}
}

// Validate reports every setting that cannot work.
func (c Config) Validate() error {
	return errors.Join(
		within("cells", c.Cells, scene.MinCells, scene.MaxCells),
		within("history", c.History, 0, MaxHistory),
		within("port", c.Port, 0, lastPort(min(max(c.Cells, 0), scene.MaxCells)+scene.OtherSources)),
		within("speed", c.Speed, 1.0/MaxSpeed, MaxSpeed),
		within("wait", c.Wait, 0, time.Hour),
	)
}

// Directory returns the names and coordinates of a valid network, as a CSV file.
func (c Config) Directory() []byte { return scene.NewPlan(c.Cells).Directory() }

func (c Config) local(t time.Time) time.Time {
	if c.Zone == nil {
		return t.Local()
	}
	return t.In(c.Zone)
}

func within[T int | int64 | float64 | time.Duration](key string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("%s: %v, expected %v to %v", key, value, least, most)
}

// lastPort is the highest port from which so many sources can count up.
func lastPort(sources int) int { return math.MaxUint16 + 1 - sources }

// nthAddress is where the source with this index listens.
func nthAddress(host string, firstPort, index int) string {
	if host == "" {
		host = loopback
	}
	if firstPort == 0 {
		index = 0
	}
	return net.JoinHostPort(host, strconv.Itoa(firstPort+index))
}

// sourceURL is how a collector is told of a simulated source.
func sourceURL(protocol, address, name, settings string) string {
	transport := "tcp"
	if protocol == scene.TNP1 {
		transport = "udp"
	}
	if host, port, _ := net.SplitHostPort(address); net.ParseIP(host).IsUnspecified() {
		address = net.JoinHostPort(loopback, port) // "every address" cannot be dialled
	}
	if settings != "" {
		settings = "&" + settings
	}
	return fmt.Sprintf("%s+%s://%s?name=%s&simulated=true%s", protocol, transport, address, name, settings)
}
