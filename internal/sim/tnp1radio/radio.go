// Package tnp1radio is a simulated TETRA radio in binary mode. It takes the
// strict reading of the standard: it passes on a service only once the computer
// controls it, and forgets that when it restarts.
package tnp1radio

import (
	"fmt"
	"net"
	"slices"
	"sync"

	"github.com/cchmon/cchmon/internal/wire/table"
	"github.com/cchmon/cchmon/internal/wire/tnp1"
)

const (
	maxRequest   = 4096
	maxForbidden = 100
)

// Config describes a radio. Its first group is the selected one, and it has at
// most 15.
type Config struct {
	MCC, MNC, LA, SSI int
	Groups            []int
}

// Radio is safe for concurrent use.
type Radio struct {
	mu               sync.Mutex
	cfg              Config
	fallback, silent bool
	taken            map[service]bool
	forbidden        []string
	conn             net.PacketConn
	computer         net.Addr
}

// New returns a radio that is registered and has just been switched on.
func New(cfg Config) *Radio { return &Radio{cfg: cfg, taken: map[service]bool{}} }

// Settings is the query of a source's URL with which a collector hears all of it.
func (r *Radio) Settings() string {
	return fmt.Sprintf("la=%d&exclusive=status,call,location,text", r.cfg.LA)
}

// Serve answers the requests on conn until it is closed. Indications go to
// whoever asked last.
func (r *Radio) Serve(conn net.PacketConn) error {
	buf := make([]byte, maxRequest)
	for {
		n, from, err := conn.ReadFrom(buf)
		if err != nil {
			return err
		}
		r.mu.Lock()
		if r.conn, r.computer = conn, from; !r.silent {
			r.send(r.answer(buf[:n]))
		}
		r.mu.Unlock()
	}
}

func (r *Radio) send(datagrams ...[]byte) bool {
	if r.silent || r.computer == nil {
		return false
	}
	for _, d := range datagrams {
		if _, err := r.conn.WriteTo(d, r.computer); err != nil {
			return false
		}
	}
	return true
}

// Report sends an indication, and says whether it did: its service may not be routed.
func (r *Radio) Report(in Indication) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return (in.service == service{} || r.taken[in.service]) && r.send(in.Datagrams...)
}

// Asked reports whether a computer has ever sent a request.
func (r *Radio) Asked() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.computer != nil
}

// Routed reports whether the radio passes on every service that it has.
func (r *Radio) Routed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.taken[calls] && r.taken[statuses] && r.taken[locations] && r.taken[texts]
}

// Reboot makes the radio forget its profiles, without a word to the computer.
func (r *Radio) Reboot() {
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.taken)
}

// SetSilent cuts the link or mends it.
func (r *Radio) SetSilent(on bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.silent = on
}

// SetFallback cuts the cell off from its switch or joins it again, and returns
// the broadcast that says so.
func (r *Radio) SetFallback(on bool) Indication {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fallback = on
	return Indication{Datagrams: [][]byte{r.sysinfo()}}
}

// Greeting tells who and where the radio is, with which a capture should start.
func (r *Radio) Greeting() Indication {
	r.mu.Lock()
	defer r.mu.Unlock()
	return Indication{Datagrams: [][]byte{r.identities(), r.registration(), r.sysinfo(), state()}}
}

// Forbidden returns, in hex, the requests so far that a listener must not send.
func (r *Radio) Forbidden() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.forbidden)
}

func (r *Radio) answer(request []byte) []byte {
	p, err := codec.Decode(request)
	switch t := p.Type; {
	case err != nil, p.Fields.Int(tnp1.SetProfileRequest) != 0:
	case t == tnp1.IdentitiesReq:
		return r.identities()
	case t == tnp1.ServiceReq:
		return pdu(tnp1.ServiceInd)
	case t == tnp1.SysinfoReq:
		return r.sysinfo()
	case t == tnp1.StateReq:
		return state()
	case t == tnp1.IdentificationReq:
		return pdu(tnp1.IdentificationResp, tnp1.Manufacturer.Reads("SIMULATED"), tnp1.Model.Reads("TNP1"), tnp1.SoftwareVersion.Reads("1"))
	case t == tnp1.CCProfileSet, t == tnp1.SDSProfileSet, t == tnp1.TLProfileSet:
		return r.profile(t-1, p.Fields) // table 207 has RESP, SET and REQ in a row
	case t == tnp1.CCProfileReq, t == tnp1.SDSProfileReq, t == tnp1.TLProfileReq:
		return r.profile(t-2, p.Fields)
	}
	if len(r.forbidden) < maxForbidden {
		r.forbidden = append(r.forbidden, fmt.Sprintf("%x", request))
	}
	const unrecognized = 1
	return pdu(tnp1.ReportInd, tnp1.ReportReason.Is(unrecognized), tnp1.ReportedType.Is(int(p.Type)))
}

func (r *Radio) profile(answer tnp1.Type, request table.Fields) []byte {
	s := service{answer, request.Int(tnp1.SDSProfileType) + request.Int(tnp1.ProtocolIdentifier)}
	if request.Has(tnp1.SetProfileRequest) {
		r.taken[s] = request.Int(tnp1.SpeechCallControl)+request.Int(tnp1.UserStatusControl)+request.Int(tnp1.SDSControl) == 1
	}
	computer := 0
	if r.taken[s] {
		computer = 1
	}
	return pdu(answer, append(table.Fields{
		tnp1.ProfileResult.Is(1), tnp1.CCProfile.Is(computer << 1), tnp1.SDSControl.Is(computer),
		tnp1.UserStatusControl.Is(computer), tnp1.DefaultStatusControl.Is(computer),
	}, request...)...)
}

func (r *Radio) identities() []byte {
	extension := table.AddressExtension.Is(table.Extension(r.cfg.MCC, r.cfg.MNC))
	var groups []table.Fields
	for _, g := range r.cfg.Groups {
		groups = append(groups, table.Fields{tnp1.GSSI.Is(g), extension})
	}
	return pdu(tnp1.IdentitiesResp, tnp1.SSI.Is(r.cfg.SSI), extension, tnp1.StaticGroups.Lists(groups...))
}

func (r *Radio) registration() []byte {
	var groups []table.Fields
	for i, g := range r.cfg.Groups {
		const selected = 4 // the class of usage, above those that are scanned
		groups = append(groups, table.Fields{tnp1.GSSI.Is(g), tnp1.GroupAttachment.Is(selected - min(i, 1))})
	}
	return pdu(tnp1.RegistrationInd, tnp1.LA.Is(r.cfg.LA), table.MCC.Is(r.cfg.MCC), table.MNC.Is(r.cfg.MNC),
		tnp1.GroupsDownlink.Lists(groups...))
}

func (r *Radio) sysinfo() []byte {
	services := 0xd77
	if r.fallback {
		services = 0xd37
	}
	return pdu(tnp1.SysinfoResp, tnp1.BSServiceDetails.Is(services))
}

func state() []byte {
	const minus73dBm = 43
	return pdu(tnp1.StateResp, tnp1.FieldStrength.Is(minus73dBm))
}
