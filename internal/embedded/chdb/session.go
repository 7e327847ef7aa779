package chdb

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"strings"
	"unsafe"
)

const insertChunk = 256 << 10

// statement is SQL, with the values of its {name:Type} parameters.
type statement struct {
	sql, format   string
	names, values []string
}

// session is one connection to the engine. It runs a statement at a time.
type session struct {
	lib    *library
	handle *uintptr
	// id marks the session's statement in system.processes.
	id   string
	work chan func()

	database string
	settings map[string]string
	// spoilt means that the session is not as it was opened, and must not be used again.
	spoilt bool
}

// openSession gives the session a thread of its own, because the engine keeps
// the state of a streaming statement in thread-local storage.
func openSession(lib *library, id string, args []string) (*session, error) {
	s := &session{lib: lib, id: id, work: make(chan func()), database: "default"}
	go func() {
		runtime.LockOSThread() // for good, so that nothing else runs at its priority
		yieldThread()
		for f := range s.work {
			f()
		}
	}()
	err := s.do(func() error {
		if s.handle = lib.connect(int32(len(args)), cStrings(args)); s.handle == nil {
			return errors.New("the engine did not start; it gives its reason on standard error")
		}
		return nil
	})
	if err != nil {
		close(s.work)
		return nil, err
	}
	return s, nil
}

// do runs f on the session's thread. The methods below are for f to call.
func (s *session) do(f func() error) error {
	done := make(chan error)
	s.work <- func() { done <- f() }
	return <-done
}

func (s *session) close() {
	_ = s.do(func() error {
		s.lib.closeConn(s.handle)
		return nil
	})
	close(s.work)
}

func (s *session) start(f queryFunc, st statement) uintptr {
	return f(*s.handle, st.sql, st.format, cStrings(st.names), cStrings(st.values), len(st.names))
}

func (s *session) exec(sql string) error { return s.query(statement{sql: sql, format: "Null"}, nil) }

// text returns the result of a query for one string.
func (s *session) text(sql, parameter string) (text string, err error) {
	st := statement{sql: sql, format: "RawBLOB", names: []string{"p"}, values: []string{escaper.Replace(parameter)}}
	err = s.query(st, func(b []byte) error {
		text = string(b)
		return nil
	})
	return text, err
}

// query holds the whole result in memory.
func (s *session) query(st statement, write func([]byte) error) error {
	_, err := s.lib.consume(s.start(s.lib.query, st), write)
	return err
}

// stream holds a block at a time. The engine streams only a SELECT, so anything
// else falls back to query.
func (s *session) stream(st statement, write func([]byte) error) error {
	stream := s.start(s.lib.streamQuery, st)
	defer s.lib.destroyResult(stream)
	if text := s.lib.resultError(stream); strings.Contains(text, "Streaming query is not supported") {
		return s.query(st, write)
	} else if text != "" {
		return errors.New(text)
	}
	defer s.lib.streamStop(*s.handle, stream)
	for {
		if more, err := s.lib.consume(s.lib.streamFetch(*s.handle, stream), write); !more || err != nil {
			// The engine holds on to a stream that it ended with an error.
			s.spoilt = s.spoilt || !more && err != nil
			return err
		}
	}
}

// insert runs an INSERT whose data, in st.format, comes from body.
func (s *session) insert(st statement, body io.Reader) (err error) {
	// After a failure the engine holds on to the table until the session ends.
	defer func() { s.spoilt = s.spoilt || err != nil }()
	stream := s.start(s.lib.insert, st)
	defer s.lib.destroyInsert(stream)
	if text := s.lib.insertError(stream); text != "" {
		return errors.New(text)
	}
	if _, err := io.CopyBuffer(appender{s.lib, stream}, body, make([]byte, insertChunk)); err != nil {
		s.lib.insertCancel(stream)
		return err
	}
	_, err = s.lib.consume(s.lib.insertDone(stream), nil)
	return err
}

type appender struct {
	lib    *library
	stream uintptr
}

func (a appender) Write(b []byte) (int, error) {
	if len(b) > 0 && a.lib.insertAppend(a.stream, &b[0], len(b)) != 0 {
		return 0, errors.New(a.lib.insertError(a.stream))
	}
	return len(b), nil
}

// analyse asks the engine's parser what sql would do.
func (s *session) analyse(sql string) (analysis, error) {
	a := analysis{size: uint32(unsafe.Sizeof(analysis{}))}
	if s.lib.classify(*s.handle, sql, len(sql), 0, 0, &a) != 0 {
		return a, errors.New("the engine could not analyse the statement")
	}
	return a, nil
}

// configure brings the session to this database and exactly these settings.
func (s *session) configure(database string, settings map[string]string) error {
	var changes []string
	for name := range s.settings {
		if _, kept := settings[name]; !kept {
			changes = append(changes, name+" = DEFAULT")
		}
	}
	for name, value := range settings {
		if old, had := s.settings[name]; !had || old != value {
			changes = append(changes, fmt.Sprintf("%s = '%s'", name, escaper.Replace(value)))
		}
	}
	if len(changes) > 0 {
		if err := s.exec("SET " + strings.Join(changes, ", ")); err != nil {
			s.spoilt = true
			return err
		}
		s.settings = maps.Clone(settings)
	}
	if database != s.database {
		if err := s.exec("USE `" + database + "`"); err != nil {
			return err
		}
		s.database = database
	}
	return nil
}

// escaper makes text safe in a string literal and in a parameter's value.
var escaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`, "\t", `\t`, "\r", `\r`, "\x00", `\0`)
