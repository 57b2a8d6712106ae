"""Live workbooks: inputs in named cells, and each step as a spreadsheet formula made from the rule's own."""
