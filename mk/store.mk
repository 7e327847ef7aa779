.PHONY: fixture

# Saves a data folder and a backup of the present schema version, for the tests of later ones.
fixture:
	go test ./schema -run TestThisSchemaVersionHasAFixture -count 1 -make-fixture
