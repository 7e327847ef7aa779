package events

import (
	"fmt"
	"strings"
)

// JetStream streams, and the subjects that each holds.
const (
	Stream      = "CCHMON_EVENTS"
	AllSubjects = subjectPrefix + ">"

	AuditStream      = "CCHMON_AUDIT"
	AllAuditSubjects = auditPrefix + ">"

	subjectPrefix = "cchmon.events."
	auditPrefix   = "cchmon.audit."
)

// MaxSourceLen is the longest name of a source or a kind.
const MaxSourceLen = 64

// Subject returns "cchmon.events.SOURCE.KIND", or "cchmon.audit.SOURCE.KIND"
// for a restricted kind. An empty source or kind stands for any, which makes
// the result a filter.
func Subject(source string, kind Kind) string {
	prefix := subjectPrefix
	if kind.Restricted() {
		prefix = auditPrefix
	}
	return prefix + orAny(source) + "." + orAny(string(kind))
}

func orAny(token string) string {
	if token == "" {
		return "*"
	}
	return token
}

// Subject returns the subject on which e is published.
func (e *Event) Subject() string { return Subject(e.Source, e.Kind) }

// BelongsOn reports whether subject is e's own. A collector's credentials limit
// its subjects, not its payloads, so a consumer checks this before it believes
// e.Source.
func (e *Event) BelongsOn(subject string) bool {
	prefix := subjectPrefix
	if e.Kind.Restricted() {
		prefix = auditPrefix
	}
	rest, ok := strings.CutPrefix(subject, prefix)
	source, kind, _ := strings.Cut(rest, ".")
	return ok && source == e.Source && kind == string(e.Kind)
}

// CheckSource reports why name cannot name a source. Names stand in subjects,
// so they are held to ASCII letters, digits, "-" and "_".
func CheckSource(name string) error { return checkToken("source name", name) }

func checkToken(what, s string) error {
	if s == "" || len(s) > MaxSourceLen {
		return fmt.Errorf("%s has %d characters, expected 1 to %d", what, len(s), MaxSourceLen)
	}
	for _, r := range s {
		if !isTokenRune(r) {
			return fmt.Errorf(`%s %q holds %q: use ASCII letters, digits, "-" and "_"`, what, s, r)
		}
	}
	return nil
}

func isTokenRune(r rune) bool {
	return r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '-' || r == '_'
}
