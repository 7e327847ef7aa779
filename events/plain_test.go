package events

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/mailru/easyjson/jlexer"
)

// plainEvent sets every field that is not nested, so that a new one is noticed.
func plainEvent(tb testing.TB) []byte {
	e := Event{
		Time: time.UnixMicro(1772445620000001), Epoch: 0x5c1e07a2b9d4f310, Seq: 13, Status: new(0),
		Details: map[string]string{"a": "1", "b": ""}, Raw: Bytes{9, 0x79}, Chain: Hash{1, 2},
	}
	for field, value := range reflect.ValueOf(&e).Elem().Fields() {
		switch value.Kind() {
		case reflect.String:
			value.SetString("é " + field.Name)
		case reflect.Int:
			value.SetInt(int64(27 - field.Index[0]))
		case reflect.Bool:
			value.SetBool(true)
		}
	}
	data, err := Marshal(&e)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func checkPlain(t *testing.T, data []byte) (plain bool) {
	var got, want Event
	if !unmarshalPlain(data, &got) {
		return false
	}
	l := jlexer.Lexer{Data: data}
	if (*encoded)(&want).UnmarshalEasyJSON(&l); l.Error() != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s\ngave %+v,\nbut the general decoder %+v, %v", data, got, want, l.Error())
	}
	return true
}

func TestPlainAgreesWithTheGeneralDecoder(t *testing.T) {
	data := plainEvent(t)
	if !checkPlain(t, data) {
		t.Fatalf("not read as plain: %s", data)
	}
	for i := range data {
		checkPlain(t, data[:i])
		for _, c := range []string{"", `"`, ",", "-", "0", "}", " ", "\n", "\xff", "e"} {
			checkPlain(t, bytes.Join([][]byte{data[:i], data[i+1:]}, []byte(c)))
			checkPlain(t, bytes.Join([][]byte{data[:i], data[i:]}, []byte(c)))
		}
	}
}

func FuzzPlain(f *testing.F) {
	f.Add(plainEvent(f))
	f.Fuzz(func(t *testing.T, data []byte) { checkPlain(t, data) })
}
