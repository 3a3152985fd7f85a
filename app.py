"""The dashboard's entry script: ``streamlit run app.py``."""

from estimator.ui.navigation import run_chosen_page

run_chosen_page(__file__)
