package chdb

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Limits of a read-only user's query.
const (
	maxReaderSeconds = 300
	// maxReaderBuffer bounds a result in a format that cannot be streamed.
	maxReaderBuffer = 256 << 20
)

// readerSettings are those that a read-only user may change. Each takes a
// number, and none lifts a limit.
var readerSettings = []string{
	"max_threads", "max_block_size", "final", "join_use_nulls", "prefer_column_name_to_alias",
	"optimize_read_in_order", "optimize_aggregation_in_order", "do_not_merge_across_partitions_select_final",
	"use_skip_indexes_if_final", "optimize_move_to_prewhere_if_final", "output_format_json_quote_64bit_integers",
}

var (
	stringLiteral = regexp.MustCompile("`(?:[^`\\\\]|\\\\.)*`|'(?:[^'\\\\]|\\\\.)*'")
	readerSetting = `(?:` + strings.Join(readerSettings, "|") + `) = (?:\d+|true|false)\b`
	// harmless is the few uses of the forbidden words that are let through.
	harmless = regexp.MustCompile(`\bsystem\.(?:one|numbers|databases|tables|columns|parts|disks)\b` +
		`|\bSETTINGS ` + readerSetting + `(?:, ` + readerSetting + `)*(?:\)|$| [A-Z])`)
	// forbidden is what the engine, as a library, does not hold to a role's
	// grants: the function file, functions that open a path or a connection,
	// the system tables, and settings in a subquery. A parameter of type
	// Identifier could name any of them unseen.
	forbidden = regexp.MustCompile(`(?i)\b(?:file|catboostEvaluate|hasColumnInTable|system|settings?|Identifier)\b`)
	call      = regexp.MustCompile("(\\w+)`?\\(")
)

// guard closes what a read-only user's role leaves open. It looks at a
// statement as the engine's own parser writes it back, where no comment, escape
// or quoting can disguise a name.
type guard struct {
	// tableFunctions, in lower case, are refused. Most need a grant anyway, but
	// some evaluate SQL that they are given as a string.
	tableFunctions []string
}

func newGuard(s *session) (guard, error) {
	names, err := s.text(`SELECT arrayStringConcat(groupArray(lower(name)), ' ') FROM system.table_functions
		WHERE name NOT IN ('numbers', 'generateSeries', 'generate_series')`, "")
	return guard{tableFunctions: strings.Fields(names)}, err
}

func (g guard) check(s *session, sql string, a analysis) error {
	if a.statements > 1 {
		return refusal("run several statements at once")
	}
	canonical, err := s.text("SELECT formatQuerySingleLine({p:String})", sql)
	if err != nil {
		return err
	}
	if a.statements != 1 || a.class != classReadOnly || !startsAsRead(canonical) {
		return refusal("run anything but one SELECT, DESCRIBE or SHOW TABLES")
	}
	code := stringLiteral.ReplaceAllStringFunc(canonical, func(quoted string) string {
		if quoted[0] == '`' {
			return quoted
		}
		return "''"
	})
	if word := forbidden.FindString(harmless.ReplaceAllString(code, " ")); word != "" {
		return refusal("use " + word + " in this way")
	}
	for _, match := range call.FindAllStringSubmatch(code, -1) {
		if slices.Contains(g.tableFunctions, strings.ToLower(match[1])) {
			return refusal("use the table function " + match[1])
		}
	}
	return nil
}

func startsAsRead(canonical string) bool {
	return slices.ContainsFunc([]string{"SELECT ", "WITH ", "DESCRIBE ", "EXISTS ", "SHOW TABLES", "SHOW DATABASES"},
		func(start string) bool { return strings.HasPrefix(strings.TrimLeft(canonical, "("), start) })
}

// confine checks the database and settings that a read-only user asks for, and
// adds the limits.
func (r *request) confine() error {
	if strings.EqualFold(r.database, "system") {
		return refusal("use the system database")
	}
	seconds, _ := strconv.Atoi(r.settings["max_execution_time"])
	if seconds <= 0 || seconds > maxReaderSeconds {
		seconds = maxReaderSeconds
	}
	delete(r.settings, "max_execution_time")
	delete(r.settings, "readonly") // clients ask for what already holds
	for name := range r.settings {
		if !slices.Contains(readerSettings, name) {
			return refusal("change the setting " + name)
		}
	}
	r.settings["max_execution_time"] = strconv.Itoa(seconds)
	if !r.streams() {
		r.settings["max_result_bytes"] = strconv.Itoa(maxReaderBuffer)
	}
	return nil
}

func refusal(what string) error {
	return fmt.Errorf("Code: 497. DB::Exception: A read-only user cannot %s. (ACCESS_DENIED)", what) //nolint:staticcheck // ClickHouse's wording
}
