"""From estimates with their covariance to intervals and result tables. No data is read here."""
