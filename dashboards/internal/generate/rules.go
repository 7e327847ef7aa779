package main

import (
	"fmt"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/alerting"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/expr"

	"github.com/cchmon/cchmon/internal/datasource/model"
)

const (
	// evaluation is the shortest interval that Grafana allows by default.
	evaluation = "10s"
	// lookBack is how long after its end an emergency still fires, which is
	// also how long an outage of Grafana can last without one being missed.
	lookBack = 5 * time.Minute
	// contactPoint is defined in deploy/grafana.
	contactPoint = "cchmon"
	expressions  = "__expr__"
)

// rule is an alert rule. Its texts say .Labels and not $labels, because
// provisioning would take that for an environment variable.
type rule struct {
	title, condition, pending string
	// noData is what it means that the query has no rows.
	noData               alerting.RuleNoDataState
	summary, description string
	dashboard, parameter string
	// each is the label by which notifications are sent separately, if they are.
	each         []string
	wait, repeat string
}

var rules = []rule{{
	title: "Emergency", condition: "emergency", pending: "0s", noData: alerting.RuleNoDataStateOK,
	summary:     "Emergency of {{ .Labels.unit_name }} in {{ .Labels.cell_name }}",
	description: "A unit is in danger, or was within the last five minutes.",
	dashboard:   "incident", parameter: "var-incident={{ .Labels.incident }}",
	// Each incident is a group of its own, so a second never waits behind the first.
	each: []string{"incident"}, wait: "0s", repeat: "2m",
}, {
	title: "LinkLost", condition: "link_lost", pending: "10s", noData: alerting.RuleNoDataStateNoData,
	summary:     "The link to {{ .Labels.source }} is lost, cell {{ .Labels.cell_name }}",
	description: "Its terminal or its collector is not heard, so an emergency there may go unseen.",
	dashboard:   "pipeline", parameter: "var-source={{ .Labels.source }}",
	// One fault can take many sites with it, and they should come as one message.
	wait: "5s", repeat: "30m",
}, {
	title: "CellFallback", condition: "fallback", pending: "0s", noData: alerting.RuleNoDataStateOK,
	summary:     "Cell {{ .Labels.cell_name }} is in fallback",
	description: "It is cut off from part of the network, or was when it was last watched.",
	dashboard:   "cell", parameter: "var-cell={{ .Labels.cell }}",
	wait: "5s", repeat: "30m",
}}

// thresholdQuery lets the SDK's threshold stand where a query does.
type thresholdQuery struct{ *expr.TypeThresholdBuilder }

func (t thresholdQuery) Build() (variants.Dataquery, error) {
	built, err := t.TypeThresholdBuilder.Build()
	return expr.Expr{TypeThreshold: &built}, err
}

func (r rule) build() (alerting.Rule, error) {
	aboveZero := expr.NewTypeThresholdBuilder().RefId("B").Expression("A").
		Datasource(common.DataSourceRef{Type: new(expressions), Uid: new(expressions)}).
		Conditions([]cog.Builder[expr.ExprTypeThresholdConditions]{expr.NewExprTypeThresholdConditionsBuilder().Evaluator(
			expr.NewExprTypeThresholdConditionsEvaluatorBuilder().Type(expr.ExprTypeThresholdConditionsEvaluatorTypeGt).Params([]float64{0}))})
	return alerting.NewRuleBuilder(r.title).Uid(uidOf(r.condition)).RuleGroup(operatorTag).
		WithQuery(alerting.NewQueryBuilder("A").DatasourceUid(ordinarySource).QueryType(string(model.Condition)).
			RelativeTimeRange(alerting.Duration(lookBack.Seconds()), 0).Model(ask(model.Condition, r.condition, everywhere))).
		WithQuery(alerting.NewQueryBuilder("B").DatasourceUid(expressions).RelativeTimeRange(0, 0).Model(thresholdQuery{aboveZero})).
		Condition("B").For(r.pending).NoDataState(r.noData).ExecErrState(alerting.RuleExecErrStateError).
		Labels(map[string]string{"severity": "critical"}).
		Annotations(map[string]string{
			"summary": r.summary, "description": r.description,
			"dashboard_url": "{{ externalURL }}d/" + uidOf(r.dashboard) + "?" + r.parameter,
		}).
		// Settings on the rule leave the organisation's policy tree as it is.
		NotificationSettings(alerting.NewNotificationSettingsBuilder().Receiver(contactPoint).
			GroupBy(append([]string{"grafana_folder", "alertname"}, r.each...)).
			GroupWait(r.wait).GroupInterval(evaluation).RepeatInterval(r.repeat)).
		Build()
}

// fileRule is a rule without the keys that only Grafana's HTTP API has.
type fileRule struct {
	alerting.Rule
	FolderUID string `json:"folderUID,omitempty"`
	OrgID     int64  `json:"orgID,omitempty"`
	RuleGroup string `json:"ruleGroup,omitempty"`
}

// ruleFile gives the rules in the form of a provisioning file.
func ruleFile() (any, error) {
	var built []fileRule
	for _, r := range rules {
		one, err := r.build()
		if err != nil {
			return nil, fmt.Errorf("rule %s: %w", r.title, err)
		}
		built = append(built, fileRule{Rule: one})
	}
	return map[string]any{"apiVersion": 1, "groups": []any{map[string]any{
		"orgId": 1, "name": operatorTag, "folder": operatorTag, "interval": evaluation, "rules": built,
	}}}, nil
}
