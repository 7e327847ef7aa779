package stcp_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/cchmon/cchmon/internal/wire/stcp"
)

var framings = []stcp.Framing{stcp.Length, stcp.HDLC, stcp.Hex}

// record gives each frame as its hex, with "!" before one that is broken.
func record(f stcp.Framing) (stcp.Deframer, *[]string) {
	var got []string
	return f.NewDeframer(func(frame stcp.Frame) {
		text := fmt.Sprintf("%x", frame.Data)
		if frame.Err != nil {
			text = "!" + text
		}
		got = append(got, text)
	}), &got
}

func TestFramesAsWritten(t *testing.T) {
	for _, c := range []struct {
		framing       stcp.Framing
		payload, wire string
	}{
		{stcp.Length, "003279", "0003 003279"},
		{stcp.Length, "", "0000"},
		// The check value of the FCS-16, for the ASCII digits 1 to 9, is 0x906E.
		{stcp.HDLC, "313233343536373839", "7e 313233343536373839 6e90 7e"},
		{stcp.HDLC, "", "7e 7d20 7d20 7e"},
		{stcp.Hex, "003279", "303033323739 0a"},
	} {
		if got := c.framing.Append(nil, octets(t, c.payload)); !bytes.Equal(got, octets(t, c.wire)) {
			t.Errorf("%s of %s is %x, want %s", c.framing, c.payload, got, c.wire)
		}
	}
	if got := stcp.HDLC.Append(nil, []byte{0x7E, 0x7D, 0x1F, 0x20}); !bytes.HasPrefix(got, octets(t, "7e 7d5e 7d5d 7d3f 20")) {
		t.Errorf("stuffed as %x", got)
	}
}

func TestBrokenStreams(t *testing.T) {
	const field = "0004 00247903 "
	for name, c := range map[string]struct {
		framing stcp.Framing
		stream  string
		// fed, stalled and closed are the frames that each step adds.
		fed, stalled, closed []string
	}{
		"length over the limit":   {stcp.Length, "ffff aa" + field, []string{"!ffffaa", "00247903"}, nil, nil},
		"noise and then nothing":  {stcp.Length, "ffff aa", nil, []string{"!ffffaa"}, nil},
		"length that swallows":    {stcp.Length, "0100 aa" + field + field, nil, []string{"!0100aa", "00247903", "00247903"}, nil},
		"slow frame":              {stcp.Length, "0004 0024", nil, nil, []string{"!00040024"}},
		"unescaped controls":      {stcp.HDLC, "7e 0000 7e 7e 7e", []string{""}, nil, nil},
		"wrong checksum":          {stcp.HDLC, "7e 313233 0000 7e 313233343536373839 6e90 7e", []string{"!3132330000", "313233343536373839"}, nil, nil},
		"no flag":                 {stcp.HDLC, "0102", nil, []string{"!0102"}, nil},
		"spaced hex":              {stcp.Hex, fmt.Sprintf("%x", "00 24:79 0A\r\n\n"), []string{"0024790a", ""}, nil, nil},
		"not hex":                 {stcp.Hex, fmt.Sprintf("%x", "ok\n"), []string{"!6f6b"}, nil, nil},
		"a key in a broken line ": {stcp.Hex, fmt.Sprintf("%x", "0045790301020304x\n"), []string{"!0045790301020304"}, nil, nil},
	} {
		d, got := record(c.framing)
		for step, do := range []func(){func() { d.Feed(octets(t, c.stream)) }, d.Stalled, d.Close} {
			*got = nil
			do()
			if diff := cmp.Diff([][]string{c.fed, c.stalled, c.closed}[step], *got); diff != "" {
				t.Errorf("%s, step %d: %s", name, step, diff)
			}
		}
	}
}

func TestEndlessNoiseIsHandedOver(t *testing.T) {
	for _, framing := range framings {
		var held int
		var last []byte
		d := framing.NewDeframer(func(f stcp.Frame) { held, last = held-len(f.Data), slices.Clone(f.Data) })
		for range 100 {
			held += 1000
			if d.Feed(bytes.Repeat([]byte{0xF1}, 1000)); held > 3*stcp.MaxPayload+1 {
				t.Fatalf("%s holds %d octets", framing, held)
			}
		}
		payload := octets(t, "00 0979 0207"+address)
		if d.Feed(framing.Append(framing.Append(nil, payload), payload)); !bytes.Equal(last, payload) {
			t.Errorf("%s did not recover: %x", framing, last)
		}
	}
}

func TestAnySplitGivesTheSameFrames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		framing := rapid.SampledFrom(framings).Draw(t, "framing")
		var stream []byte
		var want []string
		for _, payload := range rapid.SliceOfN(rapid.SliceOf(rapid.OneOf(rapid.Byte(), rapid.ByteRange(0x7D, 0x7E))), 1, 8).Draw(t, "payloads") {
			stream, want = framing.Append(stream, payload), append(want, fmt.Sprintf("%x", payload))
		}
		d, got := record(framing)
		for piece := range slices.Chunk(stream, rapid.IntRange(1, 40).Draw(t, "piece")) {
			d.Feed(piece)
		}
		if d.Waiting() || !slices.Equal(*got, want) {
			t.Fatalf("got %v, want %v", *got, want)
		}
	})
}

func FuzzDeframer(f *testing.F) {
	for _, framing := range framings {
		f.Add(framing.Append([]byte{0xFF}, octets(f, "00 0979 0207"+address)), uint8(3))
	}
	f.Fuzz(func(t *testing.T, stream []byte, piece uint8) {
		for _, framing := range framings {
			accounted := 0
			d := framing.NewDeframer(func(frame stcp.Frame) {
				if accounted += len(frame.Data); frame.Err == nil {
					accounted += 2
				}
			})
			for piece := range slices.Chunk(stream, int(piece)+1) {
				if d.Feed(piece); piece[0]%4 == 0 {
					d.Stalled()
				}
			}
			if d.Close(); d.Waiting() || framing == stcp.Length && accounted != len(stream) {
				t.Errorf("%s accounts for %d of %d octets", framing, accounted, len(stream))
			}
		}
	})
}
