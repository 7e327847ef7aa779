package when

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // a server on a closed network may have no zone files
)

var (
	offsetForm = regexp.MustCompile(`(?i)^(?:utc|gmt)?([+-])(\d\d?)(?::?(\d\d))?$`)
	zoneName   = regexp.MustCompile(`^[A-Za-z][A-Za-z_]*(?:/[A-Za-z0-9_+-]+){0,2}$`)
)

// Zone returns the zone that name means: "UTC", an offset such as "+01:00", or
// a name such as "Europe/Paris". "" and "local" are this machine's.
func Zone(name string) (*time.Location, error) {
	name = strings.TrimSpace(name)
	switch strings.ToLower(name) {
	case "", "local":
		return time.Local, nil
	case "z", "utc", "gmt":
		return time.UTC, nil
	}
	if m := offsetForm.FindStringSubmatch(name); m != nil && number(m[2]) <= 14 && number(m[3]) < 60 {
		seconds := number(m[2])*3600 + number(m[3])*60
		if m[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(fmt.Sprintf("%s%02d:%02d", m[1], number(m[2]), number(m[3])), seconds), nil
	}
	if zoneName.MatchString(name) {
		for _, spelling := range []string{name, capitalised(name), strings.ToUpper(name)} {
			if zone, err := time.LoadLocation(spelling); err == nil {
				return zone, nil
			}
		}
	}
	return nil, fmt.Errorf("unknown zone %.40q; use UTC, an offset such as +01:00 or a name such as Europe/Paris", name)
}

func capitalised(name string) string {
	b := []byte(strings.ToLower(name))
	for i, c := range b {
		if (i == 0 || b[i-1] == '/' || b[i-1] == '_') && 'a' <= c && c <= 'z' {
			b[i] = c - 'a' + 'A'
		}
	}
	return string(b)
}

// ZoneAt names zone as it was at t: "UTC", "CET", or an offset where it has no
// abbreviation.
func ZoneAt(t time.Time, zone *time.Location) string {
	t = t.In(zone)
	if name, _ := t.Zone(); zoneName.MatchString(name) {
		return name
	}
	return t.Format("-07:00")
}

// ZoneName names zone for a heading, such as "Europe/Paris (UTC+01:00)".
func ZoneName(t time.Time, zone *time.Location) string {
	name, offset := zone.String(), t.In(zone).Format("UTC-07:00")
	if zone == time.Local {
		name = ZoneAt(t, zone)
	}
	switch {
	case name == "UTC":
		return name
	case !zoneName.MatchString(name):
		return offset
	}
	return name + " (" + offset + ")"
}
