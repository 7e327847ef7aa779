package api

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/feed"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/suggest"
	"github.com/cchmon/cchmon/internal/when"
)

const (
	formatJSON = "json"
	formatCSV  = "csv"
	formatHTML = "html"

	maxNameLen = 40 // of a parameter's name, as an error repeats it
)

// params is a query string, read.
type params struct {
	query.Request
	at     time.Time
	step   time.Duration
	by     string
	text   string
	format string
	after  feed.Position
	// noUnits leaves the units out of a state.
	noUnits bool

	now  time.Time
	zone *time.Location
	// typed is what was sent, without empty values.
	typed url.Values
}

// parseParams refuses what it does not understand, because a filter that is
// ignored gives an answer that looks right. Its errors are [*problem].
func parseParams(rawQuery string, rt *route, now time.Time, zone *time.Location) (params, error) {
	p := params{now: now, zone: zone, format: formatJSON}
	var err error
	if p.typed, err = split(rawQuery, rt.takes); err != nil {
		return p, err
	}
	if name := p.typed.Get("zone"); name != "" { // first, as the times depend on it
		if p.zone, err = when.Zone(restorePlus(name)); err != nil {
			return p, badParameter("zone", "%v", err)
		}
	}
	lists := map[string]*[]string{
		"cell": &p.Cells, "unit": &p.Units, "group": &p.Groups, "kind": &p.Kinds, "source": &p.Sources, "network": &p.Networks,
	}
	for _, name := range slices.Sorted(maps.Keys(p.typed)) {
		values := p.typed[name]
		if list, ok := lists[name]; ok {
			*list = values
		} else if len(values) > 1 {
			return p, badParameter(name, "is given %d times, expected once", len(values))
		} else if err := p.set(name, values[0], rt); err != nil {
			return p, badParameter(name, "%v", err)
		}
	}
	return p, p.check()
}

// split is [url.ParseQuery] with errors that name the parameter.
func split(rawQuery string, takes []string) (url.Values, error) {
	values := url.Values{}
	for pair := range strings.SplitSeq(rawQuery, "&") {
		if pair == "" {
			continue
		}
		name, value, _ := strings.Cut(pair, "=")
		if !slices.Contains(takes, name) {
			return nil, unknownParameter(name, takes)
		}
		value, err := url.QueryUnescape(value)
		if err != nil {
			return nil, badParameter(name, "has a %% that starts no escape; write it as %%25")
		}
		if !utf8.ValidString(value) || strings.ContainsRune(value, 0) {
			return nil, badParameter(name, "is not UTF-8 text")
		}
		if strings.TrimSpace(value) != "" { // a form sends its empty fields
			values.Add(name, value)
		}
	}
	return values, nil
}

func unknownParameter(name string, takes []string) error {
	name = strings.ToValidUTF8(name[:min(len(name), maxNameLen)], "?")
	if name == "" {
		name = "="
	}
	if len(takes) == 0 {
		return badParameter(name, "this route takes no parameters")
	}
	return badParameter(name, "is not a parameter of this route; %s", suggest.Hint(name, takes))
}

// restorePlus mends an offset whose "+" a URL has turned into a blank.
func restorePlus(zone string) string {
	if i := strings.IndexByte(zone, ' '); i >= 0 && i+1 < len(zone) && '0' <= zone[i+1] && zone[i+1] <= '9' {
		return zone[:i] + "+" + zone[i+1:]
	}
	return zone
}

func (p *params) set(name, text string, rt *route) (err error) {
	switch name {
	case "at":
		p.at, err = when.Parse(text, p.now, p.zone)
	case "from":
		p.From, err = when.Parse(text, p.now, p.zone)
	case "to":
		p.To, err = when.ParseEnd(text, p.now, p.zone)
	case "limit":
		if p.Limit, err = strconv.Atoi(text); err != nil || p.Limit < 1 {
			return fmt.Errorf("is %.40q, expected a whole number from 1", text)
		}
	case "cursor":
		p.Cursor = text
	case "order":
		p.Newest, err = text == "newest", oneOf(text, []string{"oldest", "newest"})
	case "format":
		p.format, err = text, oneOf(text, with([]string{formatJSON}, rt.formats...))
	case "units":
		p.noUnits, err = text == "false", oneOf(text, []string{"true", "false"})
	case "step":
		p.step, err = parseStep(text)
	case "q":
		p.text = strings.TrimSpace(text)
	case "by":
		p.by = text
	case "after":
		p.after, err = feed.ParsePosition(text)
	}
	return err
}

func (p *params) check() error {
	switch {
	case !p.To.IsZero() && p.To.Before(p.From):
		return badParameter("to", "is before from")
	case p.format == formatJSON && p.Limit > query.MaxLimit:
		return badParameter("limit", "is %d, expected 1 to %d", p.Limit, query.MaxLimit)
	case slices.ContainsFunc(p.Kinds, func(kind string) bool { return events.Kind(kind).Restricted() }):
		// An empty answer would read as "it was never used".
		return badParameter("kind", "events of that kind are only under %saudit", Prefix)
	}
	return nil
}

func oneOf(text string, choices []string) error {
	if !slices.Contains(choices, text) {
		return fmt.Errorf("is %.40q, expected %s", text, strings.Join(choices, " or "))
	}
	return nil
}

var secondsOrDays = regexp.MustCompile(`^(\d{1,9})$|^(\d{1,4})d$`)

func parseStep(text string) (time.Duration, error) {
	step, err := time.ParseDuration(text)
	if m := secondsOrDays.FindStringSubmatch(text); m != nil {
		seconds, _ := strconv.Atoi(m[1]) // one of the two is empty
		days, _ := strconv.Atoi(m[2])
		step, err = time.Duration(seconds)*time.Second+time.Duration(days)*24*time.Hour, nil
	}
	if err != nil || step < time.Second || step > query.MaxRange {
		return 0, errors.New("expected a length from 1s to 400d, such as 30s, 5m, 1h or 1d, or a number of seconds")
	}
	return step, nil
}
