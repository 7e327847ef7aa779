package tnp1

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/internal/suggest"
	"github.com/cchmon/cchmon/internal/wire/table"
	wire "github.com/cchmon/cchmon/internal/wire/tnp1"
)

// profile names one of the radio's service profiles (7.4.7): the type of the PDU
// that reports it, and an SDS profile type or a protocol identifier.
type profile struct {
	answer wire.Type
	which  int
}

var (
	callProfile   = profile{wire.CCProfileResp, 0}
	statusProfile = profile{wire.SDSProfileResp, wire.ProfileStatus}
)

// services are what the setting exclusive can name. Mobility management is not among
// them, as its indications go to both ends (8.5.79).
var services = map[string][]profile{
	"call":     {callProfile},
	"status":   {statusProfile},
	"data":     {{wire.SDSProfileResp, 0}, {wire.SDSProfileResp, 1}, {wire.SDSProfileResp, 2}},
	"location": {{wire.TLProfileResp, 0x0a}},
	"text": {
		{wire.TLProfileResp, 0x02}, {wire.TLProfileResp, 0x09},
		{wire.TLProfileResp, 0x82}, {wire.TLProfileResp, 0x89}, {wire.TLProfileResp, 0x8a},
	},
}

// reportedProfile returns the profile that a PDU reports, if it does, and whether
// the computer controls the service.
func reportedProfile(p *wire.PDU) (_ profile, ours, ok bool) {
	f := p.Fields
	ours = f.Int(wire.SpeechCallControl) == 1 || f.Int(wire.UserStatusControl) == 1 || f.Int(wire.SDSControl) == 1
	ok = p.Whole && (p.Type == wire.CCProfileResp || p.Type == wire.SDSProfileResp || p.Type == wire.TLProfileResp)
	return profile{p.Type, f.Int(wire.SDSProfileType) + f.Int(wire.ProtocolIdentifier)}, ours, ok
}

type request struct {
	name         string
	kind, answer wire.Type
	datagram     []byte
	// sets marks the only requests that change anything in the radio: profile.
	sets    bool
	profile profile
}

// requests is all that a source sends.
type requests struct {
	// probe looks for a radio, startUp follows its answer, and poll is repeated,
	// with review in its place now and then.
	probe, startUp, poll, review []request
	taken                        map[profile]bool
	allowed                      map[string]bool

	codec *wire.Codec
	err   error
}

func newRequests(codec *wire.Codec, take []string) (*requests, error) {
	r := &requests{codec: codec, taken: map[profile]bool{}, allowed: map[string]bool{}}
	var gets, sets []request
	for _, name := range strings.FieldsFunc(strings.ToLower(strings.Join(take, ",")), func(c rune) bool { return c == ',' || c == ' ' }) {
		if services[name] == nil {
			return nil, fmt.Errorf("exclusive=%q: %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(services))))
		}
		for _, p := range services[name] {
			if !r.taken[p] {
				r.taken[p], gets, sets = true, append(gets, r.get(p)), append(sets, r.set(p))
			}
		}
	}
	var untaken []request
	for _, p := range []profile{callProfile, statusProfile} {
		if !r.taken[p] {
			untaken = append(untaken, r.get(p))
		}
	}
	service, state := r.add(wire.ServiceReq, wire.ServiceInd), r.add(wire.StateReq, wire.StateResp)
	identities, sysinfo := r.add(wire.IdentitiesReq, wire.IdentitiesResp), r.add(wire.SysinfoReq, wire.SysinfoResp)
	identification := r.add(wire.IdentificationReq, wire.IdentificationResp)
	r.probe = []request{identities}
	r.startUp = slices.Concat(sets, []request{identities, service, sysinfo, state, identification}, untaken)
	// A restart resets every profile, so one shows it.
	r.poll = slices.Concat(gets[:min(1, len(gets))], []request{service, state})
	r.review = slices.Concat(gets, []request{identities, service, sysinfo, state}, untaken)
	return r, r.err
}

func (r *requests) add(kind, answer wire.Type, fields ...table.Field) request {
	datagram, err := r.codec.Encode(kind, fields...)
	r.err = errors.Join(r.err, err)
	r.allowed[string(datagram)] = true
	return request{name: r.codec.Name(kind), kind: kind, answer: answer, datagram: datagram}
}

// In table 207 each profile's RESP is followed by its SET and its REQ.
func (r *requests) get(p profile) request { return r.add(p.answer+2, p.answer, p.fields()...) }

// set takes a service until the radio restarts: it never asks to store a profile.
func (r *requests) set(p profile) request {
	set := r.add(p.answer+1, p.answer, append(p.fields(), wire.CCProfile.Is(0b10),
		wire.SDSControl.Is(1), wire.UserStatusControl.Is(1), wire.DefaultStatusControl.Is(1))...)
	set.sets, set.profile = true, p
	return set
}

func (p profile) fields() table.Fields {
	return table.Fields{wire.SDSProfileType.Is(p.which), wire.ProtocolIdentifierKind.Is(1), wire.ProtocolIdentifier.Is(p.which)}
}
