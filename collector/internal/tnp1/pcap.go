package tnp1

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const (
	// maxPacket is the longest packet of a pcap file, and tcpdump's own limit.
	maxPacket = 256 << 10
	// maxPacketErrors is how many bad packets are named.
	maxPacketErrors = 10

	pcapngMagic = "\x0a\x0d\x0d\x0a"
	// linkTypePPPWithDirection is what Wireshark saves from a PPP link.
	linkTypePPPWithDirection layers.LinkType = 204
)

func isPacketCapture(start []byte) bool {
	magics := []string{pcapngMagic, "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1"}
	return slices.Contains(magics, string(start))
}

type packetReader func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)

func openPackets(in *bufio.Reader) (packetReader, error) {
	if start, _ := in.Peek(len(pcapngMagic)); string(start) == pcapngMagic {
		r, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
			data, info, err := r.ReadPacketData()
			if err != nil {
				return nil, info, 0, err
			}
			link, _ := info.AncillaryData[0].(layers.LinkType)
			return data, info, link, nil
		}, err
	}
	r, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, err
	}
	r.SetSnaplen(maxPacket)
	return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
		data, info, err := r.ReadPacketData()
		return data, info, r.LinkType(), err
	}, nil
}

// readPackets calls each for the TNP1 datagrams of a packet capture. It goes on
// after a bad packet, and names the first few at the end.
func readPackets(name string, in *bufio.Reader, found *datagrams, each func(time.Time, []byte)) error {
	next, err := openPackets(in)
	if err != nil {
		return fmt.Errorf("%s: not a readable packet capture: %w", name, err)
	}
	var errs []error
	var bad, n, delivered int
	report := func(packet int, err error) {
		if bad++; bad <= maxPacketErrors {
			errs = append(errs, fmt.Errorf("%s: packet %d: %w", name, packet, err))
		}
	}
	found.lost = func(packet int) {
		report(packet, errors.New("a datagram starts here whose other fragments are missing"))
	}
	for {
		data, info, link, err := next()
		// At the end of a whole file there is not even a packet's header.
		if errors.Is(err, io.EOF) && info.CaptureLength == 0 {
			break
		}
		if n++; err != nil {
			errs = append(errs, fmt.Errorf("%s: packet %d: the file is cut short or damaged: %w", name, n, err))
			break
		}
		datagram, err := found.take(n, info.Timestamp, decodePacket(link, data))
		if err != nil {
			report(n, err)
		}
		if datagram != nil {
			delivered++
			each(info.Timestamp.UTC(), datagram)
		}
	}
	found.abandon(func(time.Time) bool { return true })
	if bad > maxPacketErrors {
		errs = append(errs, fmt.Errorf("%s: and %d more bad packets", name, bad-maxPacketErrors))
	}
	if n > 0 && delivered == 0 && len(errs) == 0 {
		return fmt.Errorf("%s: none of its %d packets is UDP on port %d from or to the radio; see the settings port and radio",
			name, n, found.port)
	}
	return errors.Join(errs...)
}

// decodePacket returns nil for a link type that is not supported.
func decodePacket(link layers.LinkType, data []byte) gopacket.Packet {
	var first gopacket.Decoder = link
	switch link {
	case layers.LinkTypeEthernet, layers.LinkTypeRaw, layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2,
		layers.LinkTypeNull, layers.LinkTypeLoop:
	case layers.LinkTypeIPv4, layers.LinkTypeIPv6:
		first = layers.LinkTypeRaw
	case layers.LinkTypePPP, layers.LinkTypePPP_HDLC:
		first = layers.LayerTypePPP
	case linkTypePPPWithDirection:
		first, data = layers.LayerTypePPP, data[min(1, len(data)):]
	default:
		return nil
	}
	return gopacket.NewPacket(data, first, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
}
