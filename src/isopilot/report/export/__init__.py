"""Files to publish: tables, AIF and figures."""
