package schema

// Statements returns all that makes a new database, on a cluster if one is named.
func Statements(database, cluster string) ([]string, error) {
	all, err := migrations()
	sql := []string{createDatabase(database, cluster), createDatabase(AuditDatabase(database), cluster), createLedger(database, cluster != "")}
	for _, m := range all {
		statements, err := m.statements(database, cluster != "")
		if err != nil {
			return nil, err
		}
		sql = append(sql, statements...)
	}
	return sql, err
}
