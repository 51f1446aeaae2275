"""What raises and clears alarms, and how operators answer them."""
