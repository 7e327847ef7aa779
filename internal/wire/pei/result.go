package pei

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
)

// Result is a decoded result code: one of this package's structs.
type Result interface{ result() }

func (Registration) result()  {}
func (Broadcast) result()     {}
func (Numbers) result()       {}
func (Groups) result()        {}
func (Cells) result()         {}
func (Profiles) result()      {}
func (Signal) result()        {}
func (OperatingMode) result() {}
func (Position) result()      {}
func (Failure) result()       {}
func (CallSetup) result()     {}
func (CallConnect) result()   {}
func (Grant) result()         {}
func (Ceased) result()        {}
func (Release) result()       {}
func (ShortData) result()     {}

// decoder reads a frame whose first line has the given fields.
type decoder func(fields, Frame) Result

var decoders = map[string]decoder{
	"+CREG": registration, "+CTBCT": broadcast, "+CTGS": groups, "+GCLI": cells, "+CTSP": profiles,
	"+CNUM": numbers, "+CNUMF": numbers, "+CNUMS": numbers, "+CNUMD": numbers,
	"+CSQ": signal, "+CTOM": operatingMode, "+GPSPOS": position, "+CME ERROR": failure,
	"+CTICN": incomingCall, "+CTOCP": outgoingCall, "+CTCC": callConnect, "+CTCR": release,
	"+CTXG": grant, "+CTXI": grant, "+CDTXC": ceased, "+CTSDSR": received, "+CMGR": stored,
}

// Decode reads a frame. The result is nil for a line that has no decoder. With
// an error, it holds the fields that could be read.
func Decode(frame Frame) (Result, error) {
	if frame.Overlong {
		return nil, fmt.Errorf("line is longer than %d bytes", MaxLine)
	}
	decode := decoders[frame.Name]
	if decode == nil {
		return unprefixed(frame)
	}
	var err error
	line := frame.Lines[0]
	if frame.guessed != "" {
		line, err = frame.guessed, errors.New("the prefix is damaged")
	}
	result := decode(newFields(line, &err), frame)
	return result, err
}

func unprefixed(frame Frame) (Result, error) {
	if frame.Name != "" {
		return nil, nil
	}
	_, text := split(frame.Lines[0])
	if len(text) >= 4 && mostlyHex(text) {
		d := ShortData{AIService: -1, Length: -1}
		d.readPayload(frame.Lines[0])
		return d, errors.New("user data without a header")
	}
	for _, c := range []byte(frame.Lines[0]) {
		if c < ' ' && c != '\t' || c > '~' {
			return nil, errors.New("line is not text; check the baud rate and the cable")
		}
	}
	return nil, nil
}

// rows returns the fields of each line of a list, leaving out a leading count.
func rows(f fields, frame Frame) []fields {
	var all []fields
	for _, line := range frame.Lines {
		if row := newFields(line, f.err); len(row.values) > 1 {
			all = append(all, row)
		}
	}
	return all
}

// Registration is +CREG, clause 6.11.3.
type Registration struct {
	RegStat int  `json:"reg_stat"`
	LA      *int `json:"la,omitempty"`
	MNI
}

func registration(f fields, _ Frame) Result {
	r := Registration{RegStat: f.number(0, "reg stat"), LA: f.optional(1, "LA")}
	var ok bool
	if r.MNI, ok = parseMNI(f.text(2)); !ok && f.text(2) != "0" {
		f.fail(2, "MNI", "7 to 9 digits")
	}
	return r
}

// Broadcast is +CTBCT, clause 6.14.2.
type Broadcast struct {
	LA              int  `json:"la"`
	BSService       int  `json:"bs_service"`
	Security        *int `json:"security_information,omitempty"`
	SDSTLAddressing *int `json:"sds_tl_addressing,omitempty"`
}

func broadcast(f fields, _ Frame) Result {
	la := f.number(0, "LA")
	services, err := strconv.ParseUint(f.text(1), 16, 12)
	if err != nil {
		f.fail(1, "BS service", "up to 3 hex digits")
	}
	return Broadcast{la, int(services), f.optional(2, "security information"), f.optional(3, "SDS-TL addressing")}
}

// Numbers is +CNUM (clause 6.11.4), or one of the later +CNUMF, +CNUMS and
// +CNUMD, in which Type can be an index.
type Numbers struct {
	Numbers []Number `json:"numbers"`
}

// Number is a row of [Numbers] or [Groups].
type Number struct {
	Type int `json:"type"`
	Identity
	Alpha string `json:"alpha,omitempty"`
}

func numbers(f fields, frame Frame) Result {
	var n Numbers
	for _, row := range rows(f, frame) {
		number := Number{Type: row.number(0, "num type"), Alpha: row.text(2)}
		if fixed := frame.Name == "+CNUM" || frame.Name == "+CNUMF"; fixed && number.Type == 5 {
			number.Identity = row.telephone(1, "identity")
		} else {
			number.Identity = row.identity(1, "identity")
		}
		n.Numbers = append(n.Numbers, number)
	}
	return n
}

// Groups is +CTGS, clause 6.15.6.
type Groups struct {
	Groups []Number `json:"groups"`
}

// GroupSelected is the group type of clause 6.17.20 that lies between none and
// the scan priorities.
const GroupSelected = 1

func groups(f fields, frame Frame) Result {
	var g Groups
	for _, row := range rows(f, frame) {
		for i := 0; i+1 < len(row.values); i += 2 {
			group := Number{Type: GroupSelected, Identity: row.identity(i+1, "group")}
			if kind := row.optional(i, "group type"); kind != nil { // it is empty in direct mode
				group.Type = *kind
			}
			g.Groups = append(g.Groups, group)
		}
	}
	return g
}

// Cells is Motorola's +GCLI: the location areas that the radio hears.
type Cells struct {
	LAs []int `json:"la"`
}

func cells(f fields, frame Frame) Result {
	var c Cells
	for _, row := range rows(f, frame) {
		c.LAs = append(c.LAs, row.number(0, "LA"))
	}
	return c
}

// Profiles is +CTSP, clause 6.14.4.
type Profiles struct {
	Profiles []Profile `json:"profiles"`
}

// Profile routes one service. Layer2 is a protocol identifier for SDS-TL, and
// -1 for all the services of Layer1.
type Profile struct {
	Profile int `json:"service_profile"`
	Layer1  int `json:"service_layer1"`
	Layer2  int `json:"service_layer2"`
}

// Service profiles that reach the computer, clause 6.17.39.
const (
	ProfileComputer = 1
	ProfileBoth     = 2
)

func profiles(f fields, frame Frame) Result {
	var all Profiles
	for _, row := range rows(f, frame) {
		p := Profile{row.number(0, "service profile"), row.number(1, "service layer1"), -1}
		for i := 2; i <= 3; i++ {
			if n := row.optional(i, "service layer2"); n != nil {
				p.Layer2 = *n
			}
		}
		all.Profiles = append(all.Profiles, p)
	}
	return all
}

// Signal is +CSQ. DBm is 0 when the radio has no reading.
type Signal struct {
	RSSI int `json:"rssi"`
	DBm  int `json:"dbm,omitempty"`
}

func signal(f fields, _ Frame) Result {
	s := Signal{RSSI: f.number(0, "rssi")}
	if dbm := -113 + 2*s.RSSI; s.RSSI >= 0 && dbm < 0 {
		s.DBm = dbm
	}
	return s
}

// OperatingMode is +CTOM.
type OperatingMode struct {
	Mode int `json:"operating_mode"`
}

// Direct reports whether the radio has left the network, for direct mode or to
// be a repeater. A gateway and the dual modes still hear their cell.
func (m OperatingMode) Direct() bool { return m.Mode == 1 || m.Mode == 6 }

func operatingMode(f fields, _ Frame) Result { return OperatingMode{f.number(0, "operating mode")} }

// Position is Motorola's +GPSPOS, the radio's own. It is zero without a fix.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

var degreesMinutes = regexp.MustCompile(`^([NSEW]): *(\d{1,3})_([0-5]?\d(?:\.\d+)?)$`)

func position(f fields, _ Frame) Result {
	angle := func(i int, name, hemispheres string, limit float64) float64 {
		m := degreesMinutes.FindStringSubmatch(f.text(i))
		if m == nil || m[1] != hemispheres[:1] && m[1] != hemispheres[1:] {
			f.fail(i, name, "degrees and minutes")
			return 0
		}
		degrees, _ := strconv.ParseFloat(m[2], 64) // the pattern admits only numbers
		minutes, _ := strconv.ParseFloat(m[3], 64)
		if degrees += minutes / 60; degrees > limit {
			f.fail(i, name, "a place on Earth")
		}
		if m[1] == hemispheres[1:] {
			return -degrees
		}
		return degrees
	}
	return Position{angle(1, "latitude", "NS", 90), angle(2, "longitude", "EW", 180)}
}

// Failure is +CME ERROR, clause 6.16.3. Code is -1 for the verbose form.
type Failure struct {
	Code int `json:"extended_error_report_code"`
}

// AlreadyRegistered answers a request for a route that is in place.
var AlreadyRegistered = Failure{38}

var failures = map[int]string{
	0: "mt_failure", 3: "operation_not_allowed", 4: "operation_not_supported", 30: "no_network_service",
	31: "network_timeout", 32: "error_decoding_data", 33: "parameter_wrong_type", 34: "parameter_out_of_range",
	35: "syntax_error", 38: "protocol_identifier_already_registered", 39: "registration_table_full",
	40: "not_in_direct_mode", 42: "busy_signalling", -1: "error",
}

// String names the errors that a listener can meet, and numbers the rest.
func (e Failure) String() string {
	if name, ok := failures[e.Code]; ok {
		return name
	}
	return "error_" + strconv.Itoa(e.Code)
}

func failure(f fields, _ Frame) Result {
	code, err := strconv.ParseUint(f.text(0), 10, 16)
	if err != nil {
		return Failure{-1}
	}
	return Failure{int(code)}
}
