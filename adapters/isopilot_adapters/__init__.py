"""The engines that come with isopilot. Each uses only public names, as a stranger's would."""
