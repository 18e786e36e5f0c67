# An invented country and a paper, which between them need every rule behind the report.
espen: { surveys: tests/workflow/every_rule/sites.csv }
papers: { run: [mutuwatta] }
