package directory

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/cchmon/cchmon/events"
)

// parsePosition returns nil when both coordinates are empty.
func parsePosition(lat, lon string) (*events.Position, error) {
	if isUnset(lat) && isUnset(lon) {
		return nil, nil
	}
	if isUnset(lat) || isUnset(lon) {
		return nil, errors.New("only one of latitude and longitude is given")
	}
	var p events.Position
	var err error
	if p.Lat, err = parseDegrees(lat, "N", "S", 90); err != nil {
		return nil, fmt.Errorf("latitude %w", err)
	}
	if p.Lon, err = parseDegrees(lon, "E", "W", 180); err != nil {
		return nil, fmt.Errorf("longitude %w", err)
	}
	return &p, nil
}

// isUnset reports whether text is one of the ways to leave a cell empty.
func isUnset(text string) bool {
	switch strings.ToLower(cleanNumber(text)) {
	case "", "-", "n/a", "#n/a", "na", "nan", "null", "none", "?":
		return true
	}
	return false
}

var degrees = regexp.MustCompile(`^([NSEW]?) ?([-+]?)(\d*\.?\d+(?:E[-+]?\d+)?) ?` +
	`(?:[°º] ?(?:(\d\d?(?:\.\d+)?) ?['′’]? ?(?:(\d\d?(?:\.\d+)?) ?(?:"|″|”|'')?)?)?)? ?([NSEW]?)$`)

// parseDegrees reads decimal degrees with a point or a comma, or degrees,
// minutes and seconds, with a sign or a hemisphere.
func parseDegrees(text, plus, minus string, limit float64) (float64, error) {
	bad := fmt.Errorf("%.40q is not degrees from -%g to %g, such as 48.8566", cleanName(text), limit, limit)
	m := degrees.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(cleanNumber(text), ",", ".")))
	if m == nil {
		return 0, bad
	}
	var parts [3]float64
	for i := range parts {
		parts[i], _ = strconv.ParseFloat(m[3+i], 64) // 0 if absent, infinite if too large
	}
	v := parts[0] + parts[1]/60 + parts[2]/3600
	side := m[1] + m[6]
	if v > limit || math.Max(parts[1], parts[2]) >= 60 || side != "" && (m[2] != "" || side != plus && side != minus) {
		return 0, bad
	}
	if v != 0 && (m[2] == "-" || side == minus) {
		return -v, nil
	}
	return v, nil
}
