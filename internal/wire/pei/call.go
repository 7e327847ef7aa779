package pei

// CallSetup is +CTICN (clause 6.15.4) or +CTOCP (clause 6.15.5). Later editions
// add the called party and the priority.
type CallSetup struct {
	Instance   int      `json:"cc_instance"`
	CallStatus int      `json:"call_status"`
	AIService  int      `json:"ai_service"`
	Calling    Identity `json:"calling_party,omitzero"`
	Encrypted  bool     `json:"e_to_e_encryption"`
	CommsType  *int     `json:"comms_type,omitempty"`
	Called     Identity `json:"called_party,omitzero"`
	Priority   *int     `json:"priority,omitempty"`
	Outgoing   bool     `json:"-"`
}

// CallQueued is the call status of clause 6.17.7 for a call without a channel.
const CallQueued = 1

func callSetup(f fields) CallSetup {
	return CallSetup{Instance: f.number(0, "CC instance"), CallStatus: f.number(1, "call status"), AIService: f.number(2, "AI service")}
}

func incomingCall(f fields, _ Frame) Result {
	c := callSetup(f)
	c.Calling = f.party(4, 3, "calling party")
	c.Encrypted, c.CommsType = f.flag(7, "e to e encryption"), f.optional(8, "comms type")
	c.Called, c.Priority = f.party(11, 10, "called party"), f.optional(12, "priority")
	// A line that has lost or gained commas still ends in its priority.
	n := len(f.values)
	if n == 11 {
		f.fail(n, "called party", "an identity after its type")
	}
	if *f.err != nil && n != 13 && f.text(n-1) == "15" {
		c.Called, c.CommsType, c.Priority = Identity{}, nil, new(15)
	}
	return c
}

func outgoingCall(f fields, _ Frame) Result {
	c := callSetup(f)
	c.Outgoing, c.Encrypted, c.CommsType = true, f.flag(5, "e to e encryption"), f.optional(6, "comms type")
	return c
}

// CallConnect is +CTCC, clause 6.15.2, which radios also send unsolicited.
type CallConnect struct {
	Instance  int  `json:"cc_instance"`
	AIService *int `json:"ai_service,omitempty"`
	Encrypted bool `json:"e_to_e_encryption"`
	CommsType *int `json:"comms_type,omitempty"`
	// Priority is in the field that the old edition leaves to the maker.
	Priority *int `json:"priority,omitempty"`
}

func callConnect(f fields, _ Frame) Result {
	c := CallConnect{
		Instance: f.number(0, "CC instance"), AIService: f.optional(3, "AI service"),
		Encrypted: f.flag(4, "e to e encryption"), CommsType: f.optional(5, "comms type"),
	}
	var proprietary error
	if p := (fields{f.values, &proprietary}).optional(7, ""); p != nil && *p <= 15 {
		c.Priority = p
	}
	return c
}

// Grant is +CTXG (clause 6.15.10) or +CTXI (clause 6.15.13).
type Grant struct {
	Instance  int      `json:"cc_instance"`
	TxGrant   int      `json:"tx_grant"`
	Encrypted bool     `json:"e_to_e_encryption"`
	Talker    Identity `json:"tpi,omitzero"`
}

func grant(f fields, _ Frame) Result {
	g := Grant{Instance: f.number(0, "CC instance"), TxGrant: f.number(1, "TxGrant"), Encrypted: f.flag(3, "e to e encryption")}
	if len(f.values) < 4 {
		f.fail(len(f.values), "e to e encryption", "at least 4 fields")
	}
	if f.text(4) == "2" { // an external number; type 3 is an extended TSI here
		g.Talker = f.telephone(5, "TPI")
	} else {
		g.Talker = f.identity(5, "TPI")
	}
	return g
}

// Ceased is +CDTXC, clause 6.15.11.
type Ceased struct {
	Instance int `json:"cc_instance"`
}

func ceased(f fields, _ Frame) Result { return Ceased{f.number(0, "CC instance")} }

// Release is +CTCR, clause 6.15.3.
type Release struct {
	Instance int `json:"cc_instance"`
	Cause    int `json:"disconnect_cause"`
}

func release(f fields, _ Frame) Result {
	return Release{f.number(0, "CC instance"), f.number(1, "disconnect cause")}
}
