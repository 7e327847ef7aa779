package tnp1

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/internal/wire/table/tabletest"
)

const (
	fromRadio = "0a000065 0a000064"
	toRadio   = "0a000064 0a000065"
	sosStory  = "status 1001 >9001; emergency status 1001 >9001"
)

func udp(t testing.TB, port int, pdu string) []byte {
	return tabletest.Hex(t, fmt.Sprintf("%04x %04x %04x 0000", port, port, 8+len(tabletest.Hex(t, pdu)))+pdu)
}

// ipv4 takes the flags and the fragment offset as one number.
func ipv4(t testing.TB, addresses string, fragment int, payload []byte) []byte {
	return append(tabletest.Hex(t, fmt.Sprintf("4500 %04x 1234 %04x 4011 0000", 20+len(payload), fragment)+addresses), payload...)
}

func capture(t testing.TB, ng bool, link layers.LinkType, packets ...[]byte) []byte {
	var file bytes.Buffer
	var write func(gopacket.CaptureInfo, []byte) error
	var err error
	flush := func() error { return nil }
	if ng {
		var w *pcapgo.NgWriter
		w, err = pcapgo.NewNgWriter(&file, link)
		write, flush = w.WritePacket, w.Flush
	} else {
		w := pcapgo.NewWriter(&file)
		write, err = w.WritePacket, w.WriteFileHeader(65535, link)
	}
	for i, p := range packets {
		at := protocoltest.Start.Add(time.Duration(i+1) * time.Second)
		err = errors.Join(err, write(gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(p), Length: len(p)}, p))
	}
	if err := errors.Join(err, flush()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func readCapture(t testing.TB, settings string, file []byte) (*protocoltest.Recorder, error) {
	return protocoltest.ReadCapture(protocoltest.Configure(t, Protocol(), "", settings), bytes.NewReader(file))
}

func TestEveryLinkType(t *testing.T) {
	for link, header := range map[layers.LinkType]string{
		layers.LinkTypeEthernet:  "020000000001 020000000002 8100 0005 0800",
		layers.LinkTypeRaw:       "",
		layers.LinkTypeIPv4:      "",
		layers.LinkTypeNull:      "02000000",
		layers.LinkTypeLinuxSLL:  "0000 0200 0000 0000000000000000 0800",
		layers.LinkTypeLinuxSLL2: "0800 0000 00000005 0200 00 00 0000000000000000",
		layers.LinkTypePPP:       "21",
		layers.LinkTypePPP_HDLC:  "ff03 0021",
		linkTypePPPWithDirection: "01 ff03 0021",
	} {
		frame := func(addresses string, port int, pdu string) []byte {
			return append(tabletest.Hex(t, header), ipv4(t, addresses, 0, udp(t, port, pdu))...)
		}
		for _, ng := range []bool{false, true} {
			r, err := readCapture(t, "", capture(t, ng, link, frame(toRadio, 4024, "141e"), frame(fromRadio, 53, "ff"), frame(fromRadio, 4024, sosStatus)))
			if got := story(r.Events); err != nil || got != "command overheard; "+sosStory || r.Now != protocoltest.Start.Add(3*time.Second) {
				t.Errorf("link type %d, pcapng %v: %s at %s, %v", link, ng, got, r.Now, err)
			}
		}
	}
}

func TestPacketsThatNeedCare(t *testing.T) {
	const more = 0x2000
	sos := udp(t, 4024, sosStatus)
	whole, head, tail := ipv4(t, fromRadio, 0, sos), ipv4(t, fromRadio, more, sos[:16]), ipv4(t, fromRadio, 2, sos[16:])
	second := ipv4(t, "0a000166 0a000164", 0, udp(t, 4024, "141d 20 01"))
	v6 := func(next string, n int) []byte {
		return tabletest.Hex(t, fmt.Sprintf("60000000 %04x %s 40 %032x %032x", n, next, 1, 2))
	}
	raw := func(packets ...[]byte) []byte { return capture(t, false, layers.LinkTypeRaw, packets...) }
	cut := func(file []byte) []byte { return file[:len(file)-9] }
	for name, c := range map[string]struct {
		settings   string
		file       []byte
		want, fail string
	}{
		"fragments":         {"", raw(tail, head), sosStory, ""},
		"a lost fragment":   {"", raw(whole, head), sosStory, "capture: packet 2: a datagram starts here whose other fragments are missing"},
		"IPv6":              {"", raw(append(v6("11", len(sos)), sos...)), sosStory, ""},
		"an IPv6 fragment":  {"", raw(slices.Concat(v6("2c", 24), tabletest.Hex(t, "1100 0001 00000001"), sos[:16])), "", "packet 1: IPv6 fragments"},
		"a short snapshot":  {"", raw(ipv4(t, fromRadio, 0, udp(t, 4024, "141d 20 01 8064"))[:32]), "field_level -84", "only 4 of 6 octets"},
		"two radios":        {"", raw(whole, second), sosStory, "choose one with the setting radio"},
		"one of two radios": {"radio=10.0.1.102", raw(whole, second), "field_level -84", ""},
		"another port":      {"port=5000", raw(ipv4(t, fromRadio, 0, udp(t, 5000, sosStatus))), sosStory, ""},
		"no TNP1":           {"port=5000", raw(whole), "", "none of its 1 packets is UDP on port 5000"},
		"a cut file":        {"", cut(raw(whole, whole)), sosStory, "packet 2: the file is cut short"},
		"a cut pcapng file": {"", cut(capture(t, true, layers.LinkTypeRaw, whole, whole)), sosStory, "packet 2: the file is cut short"},
		"a cut header":      {"", raw()[:10], "", "not a readable packet capture"},
		"Wi-Fi":             {"", capture(t, false, layers.LinkTypeIEEE802_11, whole), "", "its link type is not"},
	} {
		r, err := readCapture(t, c.settings, c.file)
		if got := story(r.Events); got != c.want || (err == nil) != (c.fail == "") || err != nil && !strings.Contains(err.Error(), c.fail) {
			t.Errorf("%s: got %q, %v; want %q, %q", name, got, err, c.want, c.fail)
		}
	}
}

func FuzzCapture(f *testing.F) {
	sos := udp(f, 4024, sosStatus)
	for _, ng := range []bool{false, true} {
		f.Add(capture(f, ng, layers.LinkTypeRaw, ipv4(f, fromRadio, 0x2000, sos[:16]), ipv4(f, fromRadio, 2, sos[16:])))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := readCapture(t, "", file); err != nil && !strings.HasPrefix(err.Error(), "capture:") {
			t.Fatalf("the error does not name the file: %v", err)
		}
	})
}
