"""The Plotly figures of the reports and the dashboard.

Plotly reads tags in any text, so the user's is escaped.
"""
