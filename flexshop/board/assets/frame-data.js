// The board's page hands the chart its data, so that the frame needs no token.
document.getElementById("data").textContent = JSON.stringify(frameElement.host.data);
