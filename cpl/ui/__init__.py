"""What the pages share. The only part of cpl that imports Streamlit."""
