"""For boxsim.certify."""

from boxsim.api.fix_words import series_of as series_of
