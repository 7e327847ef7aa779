package collector

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/collector/internal/link"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/suggest"
)

// Source is what a source's URL says.
type Source struct {
	Name, Protocol string
	// Transport is serial, tcp, udp, exec or stdin.
	Transport string
	// Address is a device, a host and port, or a program.
	Address string
}

// CheckSource reads a URL such as stcp+tcp://127.0.0.1:4001?name=north, and
// reports all that is wrong with it. It opens nothing.
func CheckSource(rawURL string) (Source, error) {
	s, err := parseSource(rawURL, protocols())
	return s.Source, err
}

// Protocols names the protocols that a source or a capture can have.
func Protocols() []string { return protocolNames(protocols()) }

func protocolNames(known []protocol.Protocol) []string {
	names := make([]string, len(known))
	for i, p := range known {
		names[i] = p.Name
	}
	return names
}

func findProtocol(name string, known []protocol.Protocol) (protocol.Protocol, error) {
	names := protocolNames(known)
	if i := slices.Index(names, strings.ToLower(name)); i >= 0 {
		return known[i], nil
	}
	return protocol.Protocol{}, fmt.Errorf("unknown protocol %q; %s", name, suggest.Hint(name, names))
}

// spec is a source that is ready to run.
type spec struct {
	Source
	// canonical is the same for two spellings of one URL.
	canonical string
	marks     marks
	endpoint  link.Endpoint
	driver    protocol.Driver
	// private says that texts and positions stay out of the record.
	private bool
}

// parseSources also refuses sources that would get in each other's way.
func parseSources(urls []string, known []protocol.Protocol) ([]spec, error) {
	if len(urls) > maxSources {
		return nil, fmt.Errorf("%d sources, over the limit of %d", len(urls), maxSources)
	}
	var specs []spec
	var errs []error
	taken := map[string]int{}
	for i, text := range urls {
		s, err := parseSource(text, known)
		if err != nil {
			errs = append(errs, fmt.Errorf("source %d: %w", i+1, err))
			continue
		}
		claims := []string{fmt.Sprintf("the name %q; set name= on each", s.Name)}
		if s.Transport == protocol.Serial || s.Transport == protocol.Stdin {
			claims = append(claims, s.Address)
		}
		for _, claim := range claims {
			if other, ok := taken[claim]; ok {
				errs = append(errs, fmt.Errorf("sources %d and %d both use %s", other, i+1, claim))
			}
			taken[claim] = i + 1
		}
		specs = append(specs, s)
	}
	return specs, errors.Join(errs...)
}

// parseSource never repeats the URL in an error, since a program's arguments
// may hold a password.
func parseSource(text string, known []protocol.Protocol) (spec, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	if bad := (*url.Error)(nil); errors.As(err, &bad) {
		return spec{}, fmt.Errorf("%w; expected a URL such as stcp+tcp://127.0.0.1:4001?name=north", bad.Err)
	}
	name, transport, ok := strings.Cut(u.Scheme, "+")
	if !ok || u.Opaque != "" {
		return spec{}, errors.New("expected PROTOCOL+TRANSPORT://..., such as stcp+tcp://127.0.0.1:4001?name=north")
	}
	if u.User != nil || u.Fragment != "" {
		return spec{}, errors.New(`a source has no user, password or fragment; write "@" as %40 and "#" as %23`)
	}
	p, err := findProtocol(name, known)
	if err != nil {
		return spec{}, err
	}
	if !slices.Contains(p.Transports, transport) {
		return spec{}, fmt.Errorf("%s cannot be carried by %q; %s", p.Name, transport, suggest.Hint(transport, p.Transports))
	}
	values, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return spec{}, fmt.Errorf(`settings: %w; join them with "&", and write ";" as %%3B and "%%" as %%25`, err)
	}
	u.RawQuery = values.Encode()

	opts := protocol.NewOptions(values)
	s := spec{canonical: u.String(), marks: readMarks(p, opts)}
	if s.endpoint, err = link.Parse(transport, u, opts, p.Baud); err != nil {
		return spec{}, fmt.Errorf("%s: %w", u.Scheme, err)
	}
	s.Source = Source{Protocol: p.Name, Transport: transport, Address: s.endpoint.Address}
	s.Name = opts.String("name", asName(p.Name+" "+s.endpoint.Label, p.Name))
	// The setting is the protocol's, so it is read without being made known.
	s.private = protocol.NewOptions(values).Bool("privacy", false)
	s.driver, err = configure(p, transport, opts)
	if err := errors.Join(events.CheckSource(s.Name), err); err != nil {
		return spec{}, fmt.Errorf("%s %s: %w", u.Scheme, s.Address, err)
	}
	return s, nil
}

func configure(p protocol.Protocol, transport string, opts *protocol.Options) (protocol.Driver, error) {
	driver, err := p.Configure(transport, opts)
	if err != nil {
		// Settings that the protocol did not get to read would pass for unknown.
		return nil, err
	}
	return driver, opts.Err()
}

// marks are what the collector adds to each event of a source or a capture.
type marks struct {
	protocol string
	// network replaces the one that an event names; fallback stands in for none.
	network, fallback string
	simulated         bool
}

func readMarks(p protocol.Protocol, opts *protocol.Options) marks {
	return marks{
		protocol: p.Name, fallback: p.Network,
		network: strings.TrimSpace(opts.String("network", "")), simulated: opts.Bool("simulated", false),
	}
}

// apply marks the events of one PDU. Restricted events are counted apart, so
// that the parts of the others do not betray them.
func (m marks) apply(at time.Time, evs []events.Event) {
	var ordinary, restricted int
	for i := range evs {
		e := &evs[i]
		e.Time, e.Protocol, e.Simulated = at, m.protocol, e.Simulated || m.simulated
		e.Network = cmp.Or(m.network, e.Network, m.fallback)
		parts := &ordinary
		if e.Kind.Restricted() {
			parts = &restricted
		}
		e.Part = *parts
		*parts++
	}
}
