@echo off
rem The installed app's command line. It runs on the shipped Node.
"%~dp0..\runtime\node.exe" "%~dp0..\dist\electron\cli\main.js" %*
