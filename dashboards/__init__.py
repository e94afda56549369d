"""The Streamlit dashboard. It calls only the public API of `twin`."""
