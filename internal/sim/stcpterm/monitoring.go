package stcpterm

import (
	"slices"

	"github.com/cchmon/cchmon/internal/wire/stcp"
)

func codopOf(p stcp.PDU) stcp.Codop {
	codop, _ := stcp.CodopOf(stcp.Encode(p))
	return codop
}

var (
	coverages, talkgroups = codopOf(new(stcp.COVPerCell)), codopOf(new(stcp.TalkgroupPerST))
	mochs, echs           = codopOf(new(stcp.MOCHPerST)), codopOf(new(stcp.ECHPerST))

	// monitored are the PDUs of the Monitoring bitmap, from its lowest bit (clause 5.2.48).
	monitored = []stcp.Codop{
		mochs, echs, codopOf(new(stcp.EmergencyNotification)), coverages, codopOf(new(stcp.CellActivationInd)),
		codopOf(new(stcp.CrisisNotification)), codopOf(new(stcp.BroadcastCallNotification)), codopOf(new(stcp.StatusInd)),
	}
	// remembered are the PDUs that state how things stand, in the order in which they are repeated.
	remembered = [...]stcp.Codop{codopOf(new(stcp.RegistrationState)), coverages, talkgroups, mochs, echs, codopOf(new(stcp.RadioFieldInd))}
)

// request is what a TCE is, and has asked for.
type request struct {
	tce        stcp.TCEType
	monitoring stcp.Monitoring
}

func (r request) wants(pdu []byte) bool {
	switch codop, _ := stcp.CodopOf(pdu); {
	case codop == coverages && r.tce != stcp.DispatchCentre: // clause 4.8.1
		return false
	case codop == talkgroups: // clause 4.8.6
		return r.tce == stcp.OnBoardComputer
	default:
		bit := slices.Index(monitored, codop)
		return bit < 0 || r.monitoring>>bit&1 != 0
	}
}

// filter leaves pdus as it is.
func (r request) filter(pdus [][]byte) [][]byte {
	unwanted := func(pdu []byte) bool { return !r.wants(pdu) }
	if slices.ContainsFunc(pdus, unwanted) {
		return slices.DeleteFunc(slices.Clone(pdus), unwanted)
	}
	return pdus
}

// maxSegments is enough for every MOCH that an octet can name.
const maxSegments = 255 / stcp.MOCHPerSegment

// standing holds the last of each remembered PDU, or the segments of a MOCH list.
type standing [len(remembered)][][]byte

func (s *standing) keep(pdu []byte) {
	codop, _ := stcp.CodopOf(pdu)
	i := slices.Index(remembered[:], codop)
	if i < 0 {
		return
	}
	if n := len(s[i]); codop != mochs || n == 0 || n == maxSegments || !isPartial(s[i][n-1]) {
		s[i] = nil
	}
	s[i] = append(s[i], slices.Clone(pdu))
}

func isPartial(list []byte) bool {
	const infoSegmentedList = 2
	return len(list) > infoSegmentedList && stcp.InfoSegmentedList(list[infoSegmentedList]) == stcp.PartialList
}

func (s *standing) all() [][]byte { return slices.Concat(s[:]...) }
