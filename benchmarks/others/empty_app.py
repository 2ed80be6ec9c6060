import streamlit as st

st.title("Empty")
if st.query_params.get("chart"):
    import plotly.graph_objects as go

    st.plotly_chart(go.Figure(go.Scatter(x=[1, 2], y=[1, 2])))
elif st.button("Press"):
    st.session_state["presses"] = st.session_state.get("presses", 0) + 1
st.text(f"Pressed {st.session_state.get('presses', 0)}")
