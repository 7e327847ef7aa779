// Package alertlog is the record of alerts and their deliveries, as it travels
// on NATS. It is apart from the service so that readers need not import that.
package alertlog

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Values of [Record.Kind].
const (
	KindAlert    = "alert"
	KindDelivery = "delivery"
)

// Values of [Alert.Status].
const (
	Firing   = "firing"
	Resolved = "resolved"
)

// Values of [Record.Outcome].
const (
	// Delivered: the receiver accepted it.
	Delivered = "delivered"
	// Failed: the first attempt failed, and more follow.
	Failed = "failed"
	// Dropped: it was given up, which never happens to an emergency.
	Dropped = "dropped"
)

// Alert is one occurrence of a condition that needs a person.
type Alert struct {
	// AlertID is the same from firing to resolution.
	AlertID string `json:"alert_id"`
	// Name is the alertname label.
	Name        string            `json:"name"`
	Status      string            `json:"status"`
	Labels      map[string]string `json:"labels"`
	Annotations map[string]string `json:"annotations"`
	StartsAt    time.Time         `json:"starts_at"`
	EndsAt      time.Time         `json:"ends_at,omitzero"`
	// Late marks an emergency that was raised long after it began.
	Late bool `json:"late,omitempty"`
}

// Record says that an alert fired, changed or resolved, or what came of sending
// that to one receiver.
type Record struct {
	// ID is unique. A record may be published more than once.
	ID   string    `json:"id"`
	Time time.Time `json:"time"`
	Kind string    `json:"kind"`
	Alert

	// The rest is set for a delivery. Receiver holds no credentials.
	Receiver string `json:"receiver,omitempty"`
	Outcome  string `json:"outcome,omitempty"`
	Attempts int    `json:"attempts,omitempty"`
	Error    string `json:"error,omitempty"`
}

// Subject returns "cchmon.alerts.KIND.NAME".
func (r *Record) Subject() string { return "cchmon.alerts." + r.Kind + "." + r.Name }

// Unmarshal decodes and checks the body of a message.
func Unmarshal(data []byte) (Record, error) {
	var r Record
	if err := json.Unmarshal(data, &r); err != nil {
		return Record{}, fmt.Errorf("alert record is not valid JSON: %w", err)
	}
	if r.ID == "" || r.AlertID == "" || r.Time.IsZero() {
		return Record{}, errors.New("alert record lacks id, alert_id or time")
	}
	return r, nil
}
