"""Component targets, fault trees and measured parameters: reliability where failures are scarce."""
