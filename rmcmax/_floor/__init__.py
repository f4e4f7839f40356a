"""What the shop floor needs beside the times: due dates, working hours, and what describes an order."""
