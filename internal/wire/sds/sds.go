// Package sds reads TETRA short data of type 4: the SDS-TL transport layer of
// EN 300 392-2 clause 29, texts and location reports.
package sds

import (
	"errors"
	"fmt"

	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/lip"
)

// SDS-TL message types.
const (
	TypeTransfer = 0
	TypeReport   = 1
	TypeAck      = 2
)

// Message is type 4 data. The parts that it lacks are nil.
type Message struct {
	Protocol  Protocol    `json:"protocol_identifier"`
	Transport *Transport  `json:"sds_tl,omitempty"`
	Text      *Text       `json:"text,omitempty"`
	Location  *lip.Report `json:"location,omitempty"`
	// HeaderBits is the size of what precedes the user's content.
	HeaderBits int `json:"-"`
}

// Transport is an SDS-TL header, clause 29.4.2.
type Transport struct {
	Type          int `json:"message_type"`
	ReportRequest int `json:"delivery_report_request,omitempty"`
	// Status is set in a report or an acknowledgement.
	Status    *DeliveryStatus `json:"delivery_status,omitempty"`
	Reference int             `json:"message_reference"`
	// Forward is the SSI that a store-and-forward centre names, or 0.
	Forward int `json:"forward_address,omitempty"`
}

// Decode reads the first length bits of data. With an error, the message holds
// what came before the fault. No error quotes the content.
func Decode(data []byte, length int) (Message, error) {
	r := bits.NewReaderBits(data, length)
	m := Message{Protocol: Protocol(r.Int("protocol identifier", 8))}
	m.HeaderBits = r.Pos()
	// Protocols from 0xC0 up are the users' own, and some have no valid header.
	if m.Protocol.HasTransport() && m.Protocol < 0xC0 {
		t, err := readTransport(r)
		if err != nil {
			return m, err
		}
		m.Transport, m.HeaderBits = t, r.Pos()
		if t.Type != TypeTransfer {
			return m, nil
		}
	}
	var err error
	switch m.Protocol {
	case SimpleText, SimpleImmediateText, TextMessaging, ImmediateText, TextWithHeader:
		m.Text, err = readText(r, m.Protocol)
	case LIP:
		var report lip.Report
		if report, err = lip.Decode(r); errors.Is(err, lip.ErrNotReport) {
			return m, nil
		}
		m.Location = &report
	default:
		err = r.Err()
	}
	return m, err
}

func readTransport(r *bits.Reader) (*Transport, error) {
	t := &Transport{Type: r.Int("message type", 4)}
	switch t.Type {
	case TypeTransfer:
		t.ReportRequest = r.Int("delivery report request", 2)
		r.Skip("short form report", 1)
		forwarded := r.Bool("storage/forward control")
		t.Reference = r.Int("message reference", 8)
		if forwarded {
			t.Forward = readForward(r)
		}
	case TypeReport, TypeAck:
		r.Skip("flags", 4)
		t.Status = new(DeliveryStatus(r.Int("delivery status", 8)))
		t.Reference = r.Int("message reference", 8)
	default:
		return nil, fmt.Errorf("SDS-TL message type %d is not a transfer, report or acknowledgement", t.Type)
	}
	return t, r.Err()
}

func readForward(r *bits.Reader) (ssi int) {
	r.Skip("validity period", 5)
	switch r.Int("forward address type", 3) {
	case 0:
		r.Skip("forward short number", 8)
	case 1:
		ssi = r.Int("forward SSI", 24)
	case 2:
		ssi = r.Int("forward SSI", 24)
		r.Skip("forward extension", 24)
	case 3:
		digits := r.Int("number of digits", 8)
		r.Skip("external subscriber number", 4*(digits+digits%2))
	}
	return ssi
}
