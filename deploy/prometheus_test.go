package deploy

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/doctor/doctortest"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const rules = "prometheus/rules.yml"

// find returns the first group of each match, once and in order.
func find(t *testing.T, pattern, text string) (found []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	if len(found) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func ruleNames(t *testing.T) []string { return find(t, `- alert: (\w+)`, read(t, rules)) }

func TestRules(t *testing.T) {
	run(t, "promtool", "check", "rules", rules)
	run(t, "promtool", "test", "rules", "prometheus/rules_test.yml")
	if tested := find(t, `- alertname: (\w+)`, read(t, "prometheus/rules_test.yml")); !slices.Equal(tested, ruleNames(t)) {
		t.Errorf("the rules are %v, and those tested %v", ruleNames(t), tested)
	}
}

func TestEveryMetricInTheRulesIsExported(t *testing.T) {
	cfg := app.DefaultConfig()
	cfg.Store.Data, cfg.Listen, cfg.Pipeline.Streams = t.TempDir(), "127.0.0.1:0", brokertest.Streams()
	// The series of deliveries appear once there is an alert to deliver.
	cfg.Collector.Sources = []string{"pei+tcp://" + doctortest.Refusing(t)}
	cfg.Pipeline.Alerts.Webhooks, cfg.Pipeline.Alerts.LinkAfter = []config.Secret{config.Secret("http://" + doctortest.Refusing(t))}, 0
	a, err := app.Start(t.Context(), cfg, quiet)
	must(t, err)
	defer a.Close()

	var wanted []*regexp.Regexp
	for rule := range strings.SplitSeq(read(t, rules), "- alert: ") {
		metrics := regexp.MustCompile(`\b(cchmon|process)_\w+`).FindAllString(rule, -1)
		for _, metric := range metrics {
			wanted = append(wanted, regexp.MustCompile(`(?m)^`+metric+`[ {]`))
		}
		// A label that a rule selects by or prints must be one of its first metric's.
		for _, label := range regexp.MustCompile(`\$labels\.(\w+)|\{(\w+)!?=`).FindAllStringSubmatch(rule, -1) {
			if name := label[1] + label[2]; name != "instance" && name != "job" {
				wanted = append(wanted, regexp.MustCompile(`(?m)^`+metrics[0]+`\{.*\b`+name+`="`))
			}
		}
	}
	if len(wanted) < len(ruleNames(t)) {
		t.Fatalf("only %d metrics were found in the rules", len(wanted))
	}
	testkit.Eventually(t, func() error {
		answer, err := http.Get(a.URL + "/metrics")
		if err != nil {
			return err
		}
		defer answer.Body.Close()
		exported, err := io.ReadAll(answer.Body)
		if wanted = slices.DeleteFunc(wanted, func(w *regexp.Regexp) bool { return w.Match(exported) }); len(wanted) > 0 {
			return fmt.Errorf("not exported: %v", wanted)
		}
		return err
	})
}

func TestTheRunbookHasEveryAlertAndNoOther(t *testing.T) {
	_, names, _ := strings.Cut(read(t, "../internal/alert/describe.go"), "The values of the alertname label.")
	names, _, _ = strings.Cut(names, "\n)")
	alerts := slices.Sorted(slices.Values(append(find(t, `= "(\w+)"`, names), ruleNames(t)...)))
	if sections := find(t, `(?m)^### (\w+)$`, read(t, "../docs/runbook.md")); !slices.Equal(sections, alerts) {
		t.Errorf("the alerts are\n%v\nand the runbook has\n%v", alerts, sections)
	}
}
