package bus_test

import (
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
)

func TestEnsureStreamsAppliesItsSettingsAndKeepsOthers(t *testing.T) {
	t.Parallel()
	js := brokertest.Start(t).JS
	stream, err := js.Stream(t.Context(), events.Stream)
	if err != nil {
		t.Fatal(err)
	}
	own := stream.CachedInfo().Config
	own.Description = "set by the operator"
	if _, err := js.UpdateStream(t.Context(), own); err != nil {
		t.Fatal(err)
	}
	if err := bus.EnsureStreams(t.Context(), js, bus.StreamConfig{MaxAge: time.Hour, MaxMiB: 7, Replicas: 1}); err != nil {
		t.Fatal(err)
	}
	info, err := stream.Info(t.Context())
	if err != nil || info.Config.MaxAge != time.Hour || info.Config.MaxBytes != 7<<20 || info.Config.Description != own.Description {
		t.Errorf("got %+v, %v", info, err)
	}
}
