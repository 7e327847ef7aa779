package tnp1

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/ip4defrag"
	"github.com/gopacket/gopacket/layers"
)

const (
	udpHeader = 8
	// fragmentLife is how long a datagram waits for its fragments, as in Linux.
	fragmentLife = 30 * time.Second
	// maxFragments is how many fragments are taken before all that wait are given up.
	maxFragments = 4096
)

// datagrams picks one radio's TNP1 datagrams out of a packet capture.
type datagrams struct {
	port int
	// host is the radio. If it is not given, ends are those of the first datagram.
	host netip.Addr
	ends gopacket.Flow

	fragments *ip4defrag.IPv4Defragmenter
	held      int
	// begun lists the datagrams on the port that lack fragments. Those that are
	// given up go to lost.
	begun []begun
	lost  func(packet int)
}

type begun struct {
	flow   gopacket.Flow
	id     uint16
	packet int
	at     time.Time
}

func newDatagrams(port int, host netip.Addr) *datagrams {
	return &datagrams{port: port, host: host, fragments: ip4defrag.NewIPv4Defragmenter()}
}

// take returns the datagram that a packet holds or completes, if any. One that
// the capture cut short comes with an error.
func (d *datagrams) take(n int, at time.Time, packet gopacket.Packet) ([]byte, error) {
	if packet == nil {
		return nil, errors.New("its link type is not Ethernet, raw IP, Linux cooked, loopback or PPP")
	}
	network := packet.NetworkLayer()
	if network == nil || !d.involvesRadio(network.NetworkFlow()) {
		return nil, nil
	}
	var udp []byte
	var err error
	switch ip := network.(type) {
	case *layers.IPv4:
		udp = d.join(n, at, ip)
	case *layers.IPv6:
		if f, ok := packet.Layer(layers.LayerTypeIPv6Fragment).(*layers.IPv6Fragment); ok {
			if f.FragmentOffset == 0 && f.NextHeader == layers.IPProtocolUDP && d.onPort(f.Payload) {
				err = errors.New("IPv6 fragments are not put together")
			}
		} else if ip.NextHeader == layers.IPProtocolUDP {
			udp = ip.Payload
		}
	}
	if !d.onPort(udp) {
		return nil, err
	}
	return d.payload(at, network.NetworkFlow(), udp)
}

func (d *datagrams) payload(at time.Time, flow gopacket.Flow, udp []byte) ([]byte, error) {
	if d.ends == (gopacket.Flow{}) {
		d.ends = flow
	}
	if !d.host.IsValid() && flow != d.ends && flow != d.ends.Reverse() {
		return nil, fmt.Errorf("%s is a second TNP1 link beside %s; choose one with the setting radio", flow, d.ends)
	}
	if at.Unix() < 0 || at.Year() > 2260 {
		return nil, errors.New("its time is not from 1970 to 2260")
	}
	length := max(udpHeader, int(binary.BigEndian.Uint16(udp[4:])))
	if length > len(udp) {
		return udp[udpHeader:], fmt.Errorf("only %d of %d octets were captured; capture with -s 0", len(udp)-udpHeader, length-udpHeader)
	}
	return udp[udpHeader:length], nil
}

func (d *datagrams) involvesRadio(flow gopacket.Flow) bool {
	from, _ := netip.AddrFromSlice(flow.Src().Raw())
	to, _ := netip.AddrFromSlice(flow.Dst().Raw())
	return !d.host.IsValid() || from == d.host || to == d.host
}

func (d *datagrams) onPort(udp []byte) bool {
	return len(udp) >= udpHeader && (int(binary.BigEndian.Uint16(udp)) == d.port || int(binary.BigEndian.Uint16(udp[2:])) == d.port)
}

// join returns the UDP packet that ip holds or completes.
func (d *datagrams) join(n int, at time.Time, ip *layers.IPv4) []byte {
	if ip.Protocol != layers.IPProtocolUDP {
		return nil
	}
	if ip.Flags&layers.IPv4MoreFragments == 0 && ip.FragOffset == 0 {
		return ip.Payload
	}
	d.fragments.DiscardOlderThan(at.Add(-fragmentLife))
	full := d.held == maxFragments
	d.abandon(func(since time.Time) bool { return full || at.Sub(since) > fragmentLife })
	if d.held++; full {
		d.fragments, d.held = ip4defrag.NewIPv4Defragmenter(), 1
	}
	if ip.FragOffset == 0 && d.onPort(ip.Payload) {
		d.begun = append(d.begun, begun{ip.NetworkFlow(), ip.Id, n, at})
	}
	// A datagram of ours whose fragments do not fit together stays in begun.
	whole, _ := d.fragments.DefragIPv4WithTimestamp(ip, at)
	if whole == nil {
		return nil
	}
	d.begun = slices.DeleteFunc(d.begun, func(b begun) bool { return b.flow == ip.NetworkFlow() && b.id == ip.Id })
	return whole.Payload
}

func (d *datagrams) abandon(old func(since time.Time) bool) {
	d.begun = slices.DeleteFunc(d.begun, func(b begun) bool {
		if old(b.at) {
			d.lost(b.packet)
		}
		return old(b.at)
	})
}
