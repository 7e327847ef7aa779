package alert

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/config"
)

const (
	alertmanagerPath = "/api/v2/alerts"
	// alertmanagerTTL is how long an Alertmanager keeps an alert that is not
	// sent again. It is long, because our being away resolves nothing.
	alertmanagerTTL = time.Hour
	maxResponse     = 64 << 10
)

type receiver struct {
	// name is a kind and a place in the settings, so that what waits for a
	// mistyped URL goes to the corrected one.
	name         string
	url          *url.URL
	alertmanager bool
}

func (c Config) receivers() (list []*receiver, err error) {
	add := func(kind string, urls []config.Secret) {
		for i, secret := range urls {
			u, ok := parseHTTP(secret.Reveal())
			if !ok {
				err = errors.Join(err, fmt.Errorf("%ss: entry %d is not a URL that starts with http:// or https://", kind, i+1))
				continue
			}
			r := &receiver{name: fmt.Sprintf("%s-%d", kind, i+1), url: u, alertmanager: kind == "alertmanager"}
			if r.alertmanager && !strings.HasSuffix(u.Path, alertmanagerPath) {
				u.Path, u.RawPath = strings.TrimRight(u.Path, "/")+alertmanagerPath, ""
			}
			list = append(list, r)
		}
	}
	add("webhook", c.Webhooks)
	add("alertmanager", c.Alertmanagers)
	if len(list) > MaxReceivers {
		err = errors.Join(err, fmt.Errorf("%d webhooks and alertmanagers, expected at most %d", len(list), MaxReceivers))
	}
	return list, err
}

// String leaves out all of the URL but its host: services put tokens in the
// user, the path and the query alike.
func (r *receiver) String() string { return r.name + " (" + r.url.Host + ")" }

// statusError is an answer other than success.
type statusError int

func (e statusError) Error() string {
	return fmt.Sprintf("answered %d %s", int(e), http.StatusText(int(e)))
}

// refused reports whether the receiver objects to the request itself.
func refused(err error) bool {
	code, ok := errors.AsType[statusError](err)
	return ok && (code == http.StatusBadRequest || code == http.StatusRequestEntityTooLarge || code == http.StatusUnprocessableEntity)
}

func newHTTPClient(timeout time.Duration) *http.Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = MaxParallel + 1
	return &http.Client{
		Timeout:   timeout,
		Transport: transport,
		// A redirect would turn the POST into a GET, which delivers nothing and
		// is answered with success.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func (r *receiver) post(ctx context.Context, client *http.Client, body any) error {
	data, err := json.Marshal(body)
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, r.url.String(), bytes.NewReader(data))
	if err != nil {
		return withoutURL(err)
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("User-Agent", "cchmon")
	resp, err := client.Do(req)
	if err != nil {
		return withoutURL(err)
	}
	defer resp.Body.Close()
	_, _ = io.Copy(io.Discard, io.LimitReader(resp.Body, maxResponse)) // only to reuse the connection
	if resp.StatusCode/100 != 2 {
		return statusError(resp.StatusCode)
	}
	return nil
}

func withoutURL(err error) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err
	}
	return err
}

// wireAlert is an alert in Alertmanager's API and in its webhook body.
type wireAlert struct {
	Status       string            `json:"status,omitempty"`
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL"`
	Fingerprint  string            `json:"fingerprint,omitempty"`
}

func wire(a *alertlog.Alert) wireAlert {
	return wireAlert{
		Labels: a.Labels, Annotations: a.Annotations, StartsAt: a.StartsAt, EndsAt: a.EndsAt, GeneratorURL: a.Annotations["link"],
	}
}

func alertmanagerBody(batch []*notice, now time.Time, lateHold time.Duration) []wireAlert {
	body := make([]wireAlert, len(batch))
	for i, n := range batch {
		body[i] = wire(&n.Alert)
		switch {
		case n.Status == alertlog.Firing:
			body[i].EndsAt = now.Add(alertmanagerTTL)
		case n.Name == Emergency && n.Behind:
			// It would end the moment it arrives, and Alertmanager notifies
			// nobody of such an alert.
			body[i].EndsAt = now.Add(lateHold)
		}
	}
	return body
}

// webhookMessage is version 4 of Alertmanager's webhook body.
type webhookMessage struct {
	Version           string            `json:"version"`
	GroupKey          string            `json:"groupKey"`
	TruncatedAlerts   int               `json:"truncatedAlerts"`
	Status            string            `json:"status"`
	Receiver          string            `json:"receiver"`
	GroupLabels       map[string]string `json:"groupLabels"`
	CommonLabels      map[string]string `json:"commonLabels"`
	CommonAnnotations map[string]string `json:"commonAnnotations"`
	ExternalURL       string            `json:"externalURL"`
	Alerts            []wireAlert       `json:"alerts"`
}

// webhookBody takes alerts of one name and status.
func webhookBody(batch []*notice, receiver, externalURL string) webhookMessage {
	first := batch[0]
	m := webhookMessage{
		Version: "4", GroupKey: fmt.Sprintf("{}:{alertname=%q}", first.Name), Status: first.Status, Receiver: receiver,
		GroupLabels: map[string]string{"alertname": first.Name}, ExternalURL: externalURL,
		CommonLabels: maps.Clone(first.Labels), CommonAnnotations: maps.Clone(first.Annotations),
	}
	if first.Name == Emergency { // receivers close a whole group when it resolves
		m.GroupLabels["incident"], m.GroupLabels["unit"] = first.Labels["incident"], first.Labels["unit"]
		m.GroupKey = fmt.Sprintf("{}:{alertname=%q, incident=%q, unit=%q}", first.Name, first.Labels["incident"], first.Labels["unit"])
	}
	for _, n := range batch {
		a := wire(&n.Alert)
		a.Status, a.Fingerprint = n.Status, n.Fingerprint
		m.Alerts = append(m.Alerts, a)
		maps.DeleteFunc(m.CommonLabels, func(k, v string) bool { return n.Labels[k] != v })
		maps.DeleteFunc(m.CommonAnnotations, func(k, v string) bool { return n.Annotations[k] != v })
	}
	return m
}

// digest names a list of values. Maps are printed in the order of their keys.
func digest(values ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", values))
	return fmt.Sprintf("%x", sum[:8])
}
