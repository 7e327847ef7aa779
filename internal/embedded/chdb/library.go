package chdb

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// library is the C interface of chDB. Handles are opaque, so they are uintptr.
type library struct {
	setSignalHandlers func(enabled int32)
	connect           func(argc int32, argv **byte) *uintptr
	closeConn         func(handle *uintptr)
	classify          func(conn uintptr, sql string, sqlLen int, database uintptr, databaseLen int, out *analysis) int32

	query       queryFunc
	streamQuery queryFunc
	streamFetch func(conn, stream uintptr) uintptr
	streamStop  func(conn, stream uintptr)

	resultError   func(result uintptr) string
	resultBuffer  func(result uintptr) *byte
	resultLength  func(result uintptr) int
	destroyResult func(result uintptr)

	insert        queryFunc
	insertError   func(stream uintptr) string
	insertAppend  func(stream uintptr, data *byte, size int) int32
	insertDone    func(stream uintptr) uintptr
	insertCancel  func(stream uintptr)
	destroyInsert func(stream uintptr)
}

type queryFunc func(conn uintptr, sql, format string, names, values **byte, count int) uintptr

// analysis is chdb_query_analysis_v1.
type analysis struct{ size, statements, _, class uint32 }

// Values of analysis.class.
const (
	classReadOnly = 0
	classControl  = 3
)

// process holds what the library allows once in a process: it is never
// unloaded, and it serves one folder at a time.
var process struct {
	sync.Mutex
	lib *library
	dir string
}

func claim(path, dir string) (*library, error) {
	process.Lock()
	defer process.Unlock()
	if process.dir != "" {
		return nil, fmt.Errorf("this process already runs the database in %s, and can run only one", process.dir)
	}
	if process.lib == nil {
		lib, err := load(path)
		if err != nil {
			return nil, fmt.Errorf("load the ClickHouse library %s: %w", path, err)
		}
		process.lib = lib
	}
	process.dir = dir
	return process.lib, nil
}

func unclaim() {
	process.Lock()
	defer process.Unlock()
	process.dir = ""
}

// Check reports why the library at path cannot be used.
func Check(path string) error {
	if _, err := load(path); err != nil {
		return fmt.Errorf("load the ClickHouse library %s: %w", path, err)
	}
	return nil
}

func load(path string) (*library, error) {
	handle, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return nil, err
	}
	l := new(library)
	for name, fn := range map[string]any{
		"chdb_set_signal_handlers_enabled": &l.setSignalHandlers,
		"chdb_connect":                     &l.connect,
		"chdb_close_conn":                  &l.closeConn,
		"chdb_classify_query_n":            &l.classify,
		"chdb_query_with_params":           &l.query,
		"chdb_stream_query_with_params":    &l.streamQuery,
		"chdb_stream_fetch_result":         &l.streamFetch,
		"chdb_stream_cancel_query":         &l.streamStop,
		"chdb_result_error":                &l.resultError,
		"chdb_result_buffer":               &l.resultBuffer,
		"chdb_result_length":               &l.resultLength,
		"chdb_destroy_query_result":        &l.destroyResult,
		"chdb_stream_insert_with_params":   &l.insert,
		"chdb_stream_insert_error":         &l.insertError,
		"chdb_stream_append":               &l.insertAppend,
		"chdb_stream_done":                 &l.insertDone,
		"chdb_stream_cancel_insert":        &l.insertCancel,
		"chdb_destroy_insert_stream":       &l.destroyInsert,
	} {
		symbol, err := purego.Dlsym(handle, name)
		if err != nil {
			return nil, fmt.Errorf("it lacks %s; version %s is needed", name, Version)
		}
		purego.RegisterFunc(fn, symbol)
	}
	l.setSignalHandlers(0) // they would replace the Go runtime's
	return l, nil
}

// consume passes a result's bytes to use, which must not keep them, and frees
// the result. It reports whether there were any.
func (l *library) consume(result uintptr, use func([]byte) error) (bool, error) {
	if result == 0 {
		return false, errors.New("the engine gave no result")
	}
	defer l.destroyResult(result)
	if text := l.resultError(result); text != "" {
		return false, errors.New(text)
	}
	size := l.resultLength(result)
	if size == 0 || use == nil {
		return size > 0, nil
	}
	return true, use(unsafe.Slice(l.resultBuffer(result), size))
}

// cStrings returns a C array of C strings, in Go's memory.
func cStrings(texts []string) **byte {
	array := make([]*byte, len(texts)+1)
	for i, text := range texts {
		array[i] = &append([]byte(text), 0)[0]
	}
	return &array[0]
}
