"""The script that Streamlit runs."""

from dashboards.frame import main

main()
