package alert

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/config"
)

// MaxReceivers bounds the webhooks and Alertmanagers together.
const MaxReceivers = 32

// Config says where alerts go, and when they fire. No setting delays or
// suppresses an emergency.
type Config struct {
	Webhooks      []config.Secret `flag:"webhook" help:"URL that gets alerts in Alertmanager's webhook format; may be repeated" yaml:"webhooks"`
	Alertmanagers []config.Secret `flag:"alertmanager" help:"URL of an Alertmanager; may be repeated" yaml:"alertmanagers"`

	ExternalURL string        `help:"address of the console, for links in alerts" yaml:"external_url"`
	Timeout     time.Duration `help:"how long a receiver has to answer" yaml:"timeout"`
	Resend      time.Duration `help:"how often firing alerts are sent to an Alertmanager again" yaml:"resend"`
	Expected    []string      `help:"collector or source that must be heard from; may be repeated" yaml:"expected"`
	Retired     []string      `help:"collector, source or cell that is gone for good; may be repeated" yaml:"retired"`

	LinkAfter         time.Duration `help:"how long a link is down before LinkLost" yaml:"link_after"`
	RegistrationAfter time.Duration `help:"how long a terminal is unregistered before RegistrationLost" yaml:"registration_after"`
	SustainedAfter    time.Duration `help:"how long a weak field, a wrong clock, stalled storage or a lost broker lasts before its alert" yaml:"sustained_after"`
	ClearAfter        time.Duration `help:"how long a condition is over before its alert resolves" yaml:"clear_after"`
	LateHold          time.Duration `help:"least time for which a late emergency fires" yaml:"late_hold"`
	WeakLevel         int           `help:"highest field level that is weak, from 1 to 3, or 0 for none" yaml:"weak_level"`
	JournalPercent    int           `help:"share of a journal that unsent events fill before JournalFilling" yaml:"journal_percent"`
	MaxClockSkew      time.Duration `help:"how far a collector's clock may be from the broker's" yaml:"max_clock_skew"`
}

// DefaultConfig has no receivers: alerts are only recorded, and shown.
func DefaultConfig() Config {
	return Config{
		Timeout: 5 * time.Second, Resend: 30 * time.Second,
		LinkAfter: 5 * time.Second, RegistrationAfter: 15 * time.Second, SustainedAfter: time.Minute,
		ClearAfter: 10 * time.Second, LateHold: time.Minute,
		WeakLevel: 1, JournalPercent: 50, MaxClockSkew: 10 * time.Second,
	}
}

// Validate reports every setting that cannot work, and repeats no URL.
func (c Config) Validate() error {
	_, err := c.receivers()
	errs := []error{err}
	if _, ok := parseHTTP(c.ExternalURL); !ok && c.ExternalURL != "" {
		errs = append(errs, errors.New("external_url: expected a URL such as https://cchmon.example.org"))
	}
	for _, name := range c.Expected {
		if err := events.CheckSource(name); err != nil {
			errs = append(errs, fmt.Errorf("expected: %w", err))
		}
	}
	return errors.Join(append(errs,
		config.Within("timeout", c.Timeout, time.Millisecond, time.Minute),
		config.Within("resend", c.Resend, time.Millisecond, alertmanagerTTL/4),
		config.Within("link_after", c.LinkAfter, 0, time.Hour),
		config.Within("registration_after", c.RegistrationAfter, 0, time.Hour),
		config.Within("sustained_after", c.SustainedAfter, 0, time.Hour),
		config.Within("clear_after", c.ClearAfter, 0, maxClearAfter),
		config.Within("late_hold", c.LateHold, 0, time.Hour),
		config.Within("max_clock_skew", c.MaxClockSkew, time.Second, time.Hour),
		config.Within("weak_level", c.WeakLevel, 0, 3),
		config.Within("journal_percent", c.JournalPercent, 1, 100),
	)...)
}

func parseHTTP(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != ""
}
