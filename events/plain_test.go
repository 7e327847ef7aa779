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
	f.Fuzz(func(t *testing.T, data []byte) {
		checkPlain(t, data)
		if e := new(Event); unmarshalPlain(data, e) {
			e.Details = nil
			checkPlainWriter(t, e)
		}
	})
}

func checkPlainWriter(t *testing.T, e *Event) (plain bool) {
	got, plain := appendPlain(nil, e)
	if want, err := marshalGeneral(e); plain && (err != nil || !bytes.Equal(got, want)) {
		t.Errorf("wrote %s,\nbut the general encoder %s, %v", got, want, err)
	}
	return plain
}

// TestPlainAgreesWithTheGeneralEncoder sets each field in turn, so a new one is noticed.
func TestPlainAgreesWithTheGeneralEncoder(t *testing.T) {
	var all Event
	for field, value := range reflect.ValueOf(&all).Elem().Fields() {
		one := Event{Time: time.Unix(1772445620, 0).UTC()}
		own := reflect.ValueOf(&one).Elem().FieldByIndex(field.Index)
		switch value.Kind() {
		case reflect.String:
			for c := range 256 {
				own.SetString(string([]byte{'a', byte(c)}))
				checkPlainWriter(t, &one)
			}
			own.SetString(field.Name)
		case reflect.Int:
			own.SetInt(int64(-1 - field.Index[0]))
		case reflect.Uint64:
			own.SetUint(1<<63 + 5)
		case reflect.Bool:
			own.SetBool(true)
		case reflect.Pointer:
			own.Set(reflect.New(field.Type.Elem()))
		case reflect.Slice:
			own.Set(reflect.MakeSlice(field.Type, 2, 2))
		case reflect.Map:
			own.Set(reflect.ValueOf(map[string]string{"a": "b"}))
		}
		if checkPlainWriter(t, &one) {
			value.Set(own)
		}
	}
	all.Time, all.Chain = time.UnixMicro(1772445620000010).UTC(), Hash{1, 0xfe}
	if !checkPlainWriter(t, &all) || all.Status == nil || all.Text == "" {
		t.Errorf("not written as plain: %+v", all)
	}
	for _, all.Time = range []time.Time{{}, time.Unix(1, 0).In(time.FixedZone("", 3600)), time.Unix(1<<40, 0).UTC()} {
		checkPlainWriter(t, &all)
	}
}
