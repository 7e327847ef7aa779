// Package lip reads the location reports of the TETRA Location Information
// Protocol (ETSI TS 100 392-18-1).
package lip

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/cchmon/cchmon/internal/wire/bits"
)

// ErrNotReport is returned for the PDUs that request or control reporting.
var ErrNotReport = errors.New("not a location report")

// Reason is why a report was sent.
type Reason int

// Reasons for sending.
const (
	PowerOn   Reason = 0
	PowerOff  Reason = 1
	Emergency Reason = 2
	Status    Reason = 4
	Polled    Reason = 32
	Timer     Reason = 129
	Distance  Reason = 130
)

var reasonNames = map[Reason]string{
	PowerOn: "power_on", PowerOff: "power_off", Emergency: "emergency", Status: "status",
	Polled: "polled", Timer: "timer", Distance: "distance",
}

func (r Reason) String() string {
	if name, ok := reasonNames[r]; ok {
		return name
	}
	return "reason_" + strconv.Itoa(int(r))
}

// Report is a short or long location report. What it does not say is nil.
type Report struct {
	Long bool `json:"long"`
	// TimeElapsed is the age of the fix, such as "under_5s".
	TimeElapsed string `json:"time_elapsed,omitempty"`
	// TimeOfPosition is the day of the month and the time, as "02 10:00:20".
	TimeOfPosition string `json:"time_of_position,omitempty"`
	// Fix is nil when the radio does not know where it is.
	Fix      *Fix    `json:"fix,omitempty"`
	Reason   *Reason `json:"reason_for_sending,omitempty"`
	UserData *int    `json:"user_defined_data,omitempty"`
	Result   *int    `json:"result_code,omitempty"`
	Status   *int    `json:"status_value,omitempty"`
}

// Fix is a place in WGS 84 degrees, and the movement there.
type Fix struct {
	Longitude float64 `json:"longitude"`
	Latitude  float64 `json:"latitude"`
	// Error is the bound on the position error in metres, or 0 when unknown.
	Error int `json:"position_error,omitempty"`
	// Speed is in km/h, and Heading in degrees from north.
	Speed   *int     `json:"horizontal_velocity,omitempty"`
	Heading *float64 `json:"direction_of_travel,omitempty"`
}

// Emergency reports whether the sender is in danger.
func (p *Report) Emergency() bool {
	return p.Reason != nil && *p.Reason == Emergency || p.Status != nil && *p.Status == 0
}

const (
	typeShort, typeLong        = 0, 1
	extensionReport            = 3
	elementResult, elementStat = 12, 15
	longitudeBits              = 25
	latitudeBits               = 24
	unknownSpeed               = 127
)

var (
	ages = [4]string{"under_5s", "under_5min", "under_30min", ""}
	// shapeBits is what follows the coordinates, by location shape.
	shapeBits = [...]int{0, 0, 6, 23, 12, 18, 35, 21, 38, 51, 3}
	// velocityBits is the size of the velocity data, by its type.
	velocityBits = [8]int{0, 7, 10, 15, 21, 15, 21, 32}
)

// Decode reads the PDU that follows the protocol identifier. With an error,
// the report holds the fields before the fault.
func Decode(r *bits.Reader) (Report, error) {
	var p Report
	switch kind := r.Int("PDU type", 2); {
	case r.Err() != nil:
	case kind == typeShort:
		p.short(r)
	case kind == typeLong && r.Int("PDU type extension", 4) == extensionReport:
		err := p.long(r)
		return p, err
	case r.Err() == nil:
		return p, ErrNotReport
	}
	return p, r.Err()
}

func (p *Report) short(r *bits.Reader) {
	p.TimeElapsed = ages[r.Int("time elapsed", 2)]
	p.Fix = readFix(r)
	class, speed, heading := r.Int("position error", 3), r.Int("horizontal velocity", 7), r.Int("direction of travel", 4)
	if p.Fix != nil && r.Err() == nil {
		if class <= 4 {
			p.Fix.Error = 2 * int(math.Pow10(class))
		}
		if p.Fix.Speed = kmh(speed); p.Fix.Speed != nil {
			p.Fix.Heading = new(22.5 * float64(heading))
		}
	}
	p.additionalData(r)
}

func (p *Report) long(r *bits.Reader) error {
	p.Long = true
	switch r.Int("time type", 2) {
	case 1:
		p.TimeElapsed = ages[r.Int("time elapsed", 2)]
	case 2:
		p.TimeOfPosition = fmt.Sprintf("%02d %02d:%02d:%02d", r.Int("day", 5), r.Int("hour", 5), r.Int("minute", 6), r.Int("second", 6))
	case 3:
		return errors.New("time type 3 is reserved")
	}
	shape := r.Int("location shape", 4)
	if shape >= len(shapeBits) {
		return fmt.Errorf("location shape %d is reserved", shape)
	}
	if shape != 0 {
		p.Fix = readFix(r)
		r.Skip("location data", shapeBits[shape])
	}
	velocity := r.Sub("velocity data", velocityBits[r.Int("velocity type", 3)])
	if p.Fix != nil && velocity.Left() > 0 {
		p.Fix.Speed = kmh(velocity.Int("horizontal velocity", 7))
	}
	r.Skip("acknowledgement request", 1)
	p.additionalData(r)
	p.elements(r)
	return r.Err()
}

// elements reads the optional elements. A length of 0 is padding, or an
// extended length, which no element of interest has.
func (p *Report) elements(r *bits.Reader) {
	for r.Left() >= 5+6 {
		id, length := r.Int("element identifier", 5), r.Int("element length", 6)
		value := r.Int("element value", length)
		switch {
		case length == 0 || r.Err() != nil:
			return
		case id == elementResult:
			p.Result = new(value)
		case id == elementStat && length == 16:
			p.Status = new(value)
		}
	}
}

func (p *Report) additionalData(r *bits.Reader) {
	user, value := r.Bool("type of additional data"), r.Int("reason for sending", 8)
	switch {
	case r.Err() != nil:
	case user:
		p.UserData = new(value)
	default:
		p.Reason = new(Reason(value))
	}
}

// readFix takes zero coordinates for no fix, which is how radios use them.
func readFix(r *bits.Reader) *Fix {
	lon, lat := r.Signed("longitude", longitudeBits), r.Signed("latitude", latitudeBits)
	if r.Err() != nil || lon == 0 && lat == 0 {
		return nil
	}
	return &Fix{Longitude: float64(lon) * 360 / (1 << longitudeBits), Latitude: float64(lat) * 180 / (1 << latitudeBits)}
}

func kmh(code int) *int {
	switch {
	case code == unknownSpeed:
		return nil
	case code <= 28:
		return new(code)
	}
	return new(int(math.Round(16 * math.Pow(1.038, float64(code-13)))))
}

// AppendShort writes the short report of a unit at rest, good to 20 metres.
func AppendShort(w *bits.Writer, lat, lon float64, reason Reason) *bits.Writer {
	w.Int(typeShort, 2).Int(0, 2)
	w.Int(int(math.Round(lon*(1<<longitudeBits)/360)), longitudeBits).Int(int(math.Round(lat*(1<<latitudeBits)/180)), latitudeBits)
	return w.Int(1, 3).Int(0, 7).Int(0, 4).Bool(false).Int(int(reason), 8)
}
