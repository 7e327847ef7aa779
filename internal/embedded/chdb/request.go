package chdb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// maxStatementBytes bounds SQL text. The data of an insert is streamed.
const maxStatementBytes = 4 << 20

var (
	insertWithData = regexp.MustCompile(`(?is)^\s*(INSERT\s.*)\sFORMAT\s+(\w+)\s*$`)
	formatClause   = regexp.MustCompile(`(?i)\sFORMAT\s+(\w+)`)
)

// transportKeys are the URL parameters that are not settings of the engine.
var transportKeys = []string{
	"query", "database", "default_format", "query_id", "quota_key", "client_protocol_version", "wait_end_of_query",
	"http_write_exception_in_output_format", "enable_http_compression", "send_progress_in_http_headers", "log_comment",
}

// streamedFormats have no header or footer, which the library would repeat for
// each block.
var streamedFormats = []string{"Native", "RowBinary", "TabSeparated", "TSV", "CSV", "JSONEachRow", "JSONCompactEachRow"}

// request is what a client asks of the engine.
type request struct {
	statement
	database string
	settings map[string]string
	// data is set for an insert whose rows are the request's body.
	data io.Reader
}

func parseRequest(r *http.Request) (*request, error) {
	params := r.URL.Query()
	req := &request{
		statement: statement{sql: params.Get("query"), format: cmp.Or(params.Get("default_format"), "TabSeparated")},
		database:  cmp.Or(params.Get("database"), r.Header.Get("X-ClickHouse-Database"), "default"),
		settings:  map[string]string{},
	}
	if !plainName.MatchString(req.database) || !plainName.MatchString(req.format) {
		return nil, errors.New("a database or a format is named with letters, digits and _")
	}
	if params.Get("compress") == "1" || params.Get("decompress") == "1" || r.Header.Get("Content-Encoding") != "" {
		return nil, errors.New("the embedded database takes no compression: turn it off in the client")
	}
	for key := range params {
		value := params.Get(key)
		if !plainName.MatchString(key) {
			return nil, fmt.Errorf("%.80q is neither a setting nor a parameter", key)
		} else if name, ok := strings.CutPrefix(key, "param_"); ok {
			req.names, req.values = append(req.names, name), append(req.values, strings.ReplaceAll(value, "\x00", `\0`))
		} else if !slices.Contains(transportKeys, key) {
			req.settings[key] = value
		}
	}
	if m := insertWithData.FindStringSubmatch(req.sql); m != nil {
		req.sql, req.format, req.data = m[1], m[2], r.Body
	} else {
		body, err := io.ReadAll(io.LimitReader(r.Body, maxStatementBytes))
		if err != nil {
			return nil, err
		}
		req.sql += "\n" + string(body)
	}
	size := len(req.sql)
	switch req.sql = strings.TrimSpace(req.sql); {
	case size > maxStatementBytes:
		return nil, fmt.Errorf("the statement is over the limit of %d bytes", maxStatementBytes)
	case req.sql == "":
		return nil, errors.New("the request holds no statement")
	case strings.Contains(req.sql, "\x00"):
		return nil, errors.New(`the statement holds a NUL byte: write it as \0`)
	}
	return req, nil
}

func (r *request) streams() bool {
	for _, m := range formatClause.FindAllStringSubmatch(r.sql, -1) {
		if !slices.Contains(streamedFormats, m[1]) {
			return false
		}
	}
	return slices.Contains(streamedFormats, r.format)
}
